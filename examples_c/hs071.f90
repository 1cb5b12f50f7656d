! Problem 71 of Hock and Schittkowski through Ipopt's Fortran interface (see hs071.c for the problem).
!
!     gfortran hs071.f90 $(pounce-config --libs)
!
! It uses Ipopt's names alone, so it builds against any Ipopt too.

module hs071_model
  implicit none
  integer, parameter :: dp = kind(1d0)

contains

  subroutine objective(n, x, new_x, f, idat, ddat, ierr)
    integer :: n, new_x, idat(*), ierr
    real(dp) :: x(n), f, ddat(*)
    f = x(1)*x(4)*sum(x(1:3)) + x(3)
  end subroutine

  subroutine gradient(n, x, new_x, grad, idat, ddat, ierr)
    integer :: n, new_x, idat(*), ierr
    real(dp) :: x(n), grad(n), ddat(*)
    grad = [x(4)*(x(1) + sum(x(1:3))), x(1)*x(4), x(1)*x(4) + 1, x(1)*sum(x(1:3))]
  end subroutine

  subroutine constraints(n, x, new_x, m, g, idat, ddat, ierr)
    integer :: n, new_x, m, idat(*), ierr
    real(dp) :: x(n), g(m), ddat(*)
    g = [product(x), sum(x**2)]
  end subroutine

  ! Task 0 asks where the entries are, and task 1 for their values.
  subroutine jacobian(task, n, x, new_x, m, nnz, rows, cols, values, idat, ddat, ierr)
    integer :: task, n, new_x, m, nnz, rows(nnz), cols(nnz), idat(*), ierr, i, j
    real(dp) :: x(n), values(nnz), ddat(*)
    if (task == 0) then
      rows = [((i, j = 1, n), i = 1, m)]
      cols = [((j, j = 1, n), i = 1, m)]
    else
      values = [product(x)/x, 2*x]
    end if
  end subroutine

  subroutine hessian(task, n, x, new_x, sigma, m, lambda, new_lambda, nnz, rows, cols, values, idat, ddat, ierr)
    integer :: task, n, new_x, m, new_lambda, nnz, rows(nnz), cols(nnz), idat(*), ierr, i, j
    real(dp) :: x(n), sigma, lambda(m), values(nnz), ddat(*)
    if (task == 0) then
      rows = [((i, j = 1, i), i = 1, n)]
      cols = [((j, j = 1, i), i = 1, n)]
    else
      values = sigma*[2*x(4), x(4), 0d0, x(4), 0d0, 0d0, x(1) + sum(x(1:3)), x(1), x(1), 0d0] &
               + [((merge(2*lambda(2), lambda(1)*product(x)/(x(i)*x(j)), i == j), j = 1, i), i = 1, n)]
    end if
  end subroutine

end module

program hs071
  use hs071_model
  implicit none
  integer(8), external :: ipcreate
  integer, external :: ipsolve, ipaddnumoption, ipaddstroption

  integer(8) :: problem
  integer :: status, idat(1)
  real(dp) :: x(4) = [1, 5, 5, 1], x_lower(4) = 1, x_upper(4) = 5
  real(dp) :: g_lower(2) = [25d0, 40d0], g_upper(2) = [2d19, 40d0]
  real(dp) :: f, g(2), mult_g(2), z_lower(4), z_upper(4), ddat(1)

  problem = ipcreate(4, x_lower, x_upper, 2, g_lower, g_upper, 8, 10, 1, &
                     objective, constraints, gradient, jacobian, hessian)
  if (problem == 0) error stop 'the problem was refused'
  if (ipaddnumoption(problem, 'tol', 1d-9) /= 0) error stop 'tol was refused'
  if (ipaddstroption(problem, 'mu_strategy', 'monotone') /= 0) error stop 'mu_strategy was refused'

  status = ipsolve(problem, x, g, f, mult_g, z_lower, z_upper, idat, ddat)
  call ipfree(problem)

  print '(/, a, i0)', 'status = ', status
  print '(a, f0.6)', 'f = ', f
  print '(a, 4f9.6)', 'x =', x
  if (status /= 0) error stop
end program
