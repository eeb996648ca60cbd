! The same program as loads.c.
program loads
  use, intrinsic :: iso_fortran_env, only: error_unit
  use tpmc_table
  implicit none
  type(c_ptr) :: table
  character(4096) :: path
  real(c_double) :: velocity(3), density, temperature, mass, alpha, wall, force(3), torque(3)
  integer :: status

  call get_command_argument(1, path)
  table = tpmc_open(trim(path) // c_null_char)
  if (.not. c_associated(table)) error stop 'usage: loads TABLE.h5, for a table without hinges or a sigma_t axis'
  do
    read (*, *, iostat=status) velocity, density, temperature, mass, alpha, wall
    if (status /= 0) exit
    status = tpmc_loads(table, velocity, density, temperature, mass, alpha, wall, force, torque)
    if (status /= 0) write (error_unit, '(a)') 'outside the table'
    print '(6es18.9)', force, torque
  end do
  call tpmc_close(table)
end program
