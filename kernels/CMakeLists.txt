# Installs the package `tpmc_kernels`: the CPU libraries, and the sources that NVRTC compiles at run time.
# It stands apart from `tpmc`, so that it is found even where a checkout shadows the installed `tpmc`.
cmake_minimum_required(VERSION 3.18)
project(tpmc_kernels LANGUAGES CXX)

set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded)  # so that a wheel needs no other DLL
if(MINGW)
  add_link_options(-static)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)  # which does not align Windows's stack for AVX
    add_compile_options(-Wa,-muse-unaligned-vector-move)
  endif()
elseif(MSVC)
  message(WARNING "This compiler gets no SIMD lanes, and tpmc will be about 4 times slower. Use a wheel, or install "
                  "LLVM and set CMAKE_GENERATOR=Ninja and CXX=clang++.")
endif()

function(kernel_library name source lanes)
  add_library(${name} MODULE ${source})
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".bin" CXX_VISIBILITY_PRESET hidden
                                           VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${name} PRIVATE .)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_definitions(${name} PRIVATE TPMC_LANES=${lanes})
  if(MSVC)
    target_compile_options(${name} PRIVATE /fp:precise)
  else()
    target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno -fno-strict-aliasing -Wall ${ARGN})
  endif()
  install(TARGETS ${name} DESTINATION tpmc_kernels)
endfunction()

kernel_library(build "geometry/setup/build.cpp;geometry/setup/overlaps.cpp" 1)

if(NOT MSVC AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  kernel_library(baseline cpu/entry.cpp 4)
  # Generic tuning copies structs of vectors with slow string instructions.
  set(AVX2 -mavx2 -mfma -mbmi -mpopcnt -mtune=skylake-avx512)
  kernel_library(avx2 cpu/entry.cpp 8 ${AVX2})
  # Eight lanes here too: it gains masks and twice the registers, and gives the same bits as AVX2.
  kernel_library(avx512 cpu/entry.cpp 8 ${AVX2} -mavx512f -mavx512vl -mavx512dq -mavx512bw -mprefer-vector-width=256)
elseif(NOT MSVC AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  kernel_library(baseline cpu/entry.cpp 4)
else()
  kernel_library(baseline cpu/entry.cpp 1)
endif()

install(DIRECTORY ./ DESTINATION tpmc_kernels/source FILES_MATCHING PATTERN "*.h" PATTERN "*.cu" PATTERN "*.cpp")
file(WRITE ${CMAKE_BINARY_DIR}/__init__.py "\"\"\"The compiled kernels of tpmc, and their sources.\"\"\"\n")
install(FILES ${CMAKE_BINARY_DIR}/__init__.py DESTINATION tpmc_kernels)
