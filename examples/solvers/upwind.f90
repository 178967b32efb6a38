! Upwinding on a Shishkin mesh for the paper's Example 1. Usage: upwind N eps1 eps2
program upwind
  implicit none
  integer, parameter :: dp = kind(1d0)
  integer :: n, i, j
  character(64) :: word
  real(dp) :: eps(2), tau1, tau2, h0, h1, lower(2), upper(2), p(2, 2), inverse(2, 2)
  real(dp), allocatable :: x(:), u(:, :), g(:, :, :)

  call get_command_argument(1, word)
  read (word, *) n
  do i = 1, 2
    call get_command_argument(i + 1, word)
    read (word, *) eps(i)
  end do
  allocate (x(0:n), u(2, 0:n), g(2, 2, 0:n))
  tau2 = min(0.5_dp, 2*eps(2)/0.99_dp*log(real(n, dp)))
  tau1 = min(tau2/2, 2*eps(1)/0.99_dp*log(real(n, dp)))
  x(:) = [(tau1*j/(n/4), j=0, n/4 - 1), (tau1 + (tau2 - tau1)*j/(n/4), j=0, n/4 - 1), &
          (tau2 + (1 - tau2)*j/(n/2), j=0, n/2)]

  ! Block elimination: u(:, j) = g(:, :, j) u(:, j + 1) + what is stored in u(:, j).
  g(:, :, 0) = 0
  u(:, 0) = 3
  do j = 1, n - 1
    h0 = x(j) - x(j - 1)
    h1 = x(j + 1) - x(j)
    lower = 2*eps/(h0*(h0 + h1))
    upper = 2*eps/(h1*(h0 + h1)) + [1 + x(j)**2, 2 + x(j)]/h1
    p = reshape([4 + sin(x(j)), -1.0_dp, -2.0_dp, 2 + cos(x(j))], [2, 2])
    do i = 1, 2
      p(i, :) = p(i, :) - lower(i)*g(i, :, j - 1)
      p(i, i) = p(i, i) + lower(i) + upper(i)
    end do
    inverse = reshape([p(2, 2), -p(2, 1), -p(1, 2), p(1, 1)], [2, 2]) &
              /(p(1, 1)*p(2, 2) - p(1, 2)*p(2, 1))
    g(:, :, j) = inverse*spread(upper, 1, 2)
    u(:, j) = matmul(inverse, lower*u(:, j - 1) + [exp(x(j)), x(j)**2])
  end do
  u(:, n) = 1
  do j = n - 1, 0, -1
    u(:, j) = u(:, j) + matmul(g(:, :, j), u(:, j + 1))
  end do
  write (*, '(3d26.17)') (x(j), u(:, j), j=0, n)
end program upwind
