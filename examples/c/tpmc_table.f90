! The functions of tpmc_table.h, for Fortran.
module tpmc_table
  use, intrinsic :: iso_c_binding
  implicit none
  interface
    type(c_ptr) function tpmc_open(path) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*)  ! ended by c_null_char
    end function

    subroutine tpmc_close(table) bind(c)
      import
      type(c_ptr), value :: table
    end subroutine

    integer(c_int) function tpmc_loads(table, velocity, density, temperature, mean_mass, alpha_e, wall_temperature, &
                                       force, torque) bind(c)
      import
      type(c_ptr), value :: table
      real(c_double), intent(in) :: velocity(3)
      real(c_double), value :: density, temperature, mean_mass, alpha_e, wall_temperature
      real(c_double), intent(out) :: force(3), torque(3)
    end function
  end interface
end module
