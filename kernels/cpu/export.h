#pragma once

#ifdef _WIN32
#define TPMC_EXPORT extern "C" __declspec(dllexport)
#else
#define TPMC_EXPORT extern "C" __attribute__((visibility("default")))
#endif
