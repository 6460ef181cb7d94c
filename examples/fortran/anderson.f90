! The five levels nearest 0 of the Anderson model on a periodic cube, by JADAMILU's calls: first with DPJD,
! then with ZPJD for a flux through the ring along x.
!
!   gfortran anderson.f90 -lildlm_jadamilu -o anderson
program anderson
  implicit none
  integer, parameter :: dp = kind(1d0), m = 12, n = m**3, wanted = 5, madspace = 20
  integer, parameter :: lx = n * (2 * madspace + wanted + 4)
  real(dp), parameter :: disorder = 16.5_dp, twist = 0.1_dp, tol = 1e-10_dp
  integer :: ia(n + 1), ja(4 * n), icntl(5), neig, iter, info, site, axis, stride
  integer(8) :: random
  real(dp) :: a(4 * n), eigs(wanted), res(wanted), shift, droptol, gap
  complex(dp) :: za(4 * n)
  real(dp), allocatable :: x(:)
  complex(dp), allocatable :: zx(:)

  ! Each row holds its diagonal and its three forward bonds, so that each bond is given once.
  random = 1
  do site = 1, n
    ia(site) = 4 * site - 3
    random = mod(48271 * random, 2147483647_8)
    ja(ia(site)) = site
    a(ia(site)) = disorder * (random / 2147483647.0_dp - 0.5_dp)
    do axis = 1, 3
      stride = m**(axis - 1)
      ja(ia(site) + axis) = site + merge(stride - m * stride, stride, mod((site - 1) / stride, m) == m - 1)
      a(ia(site) + axis) = 1
    end do
  end do
  ia(n + 1) = 4 * n + 1
  za = a
  za(2::4) = exp(cmplx(0, twist, dp))
  allocate (x(lx), zx(lx))

  call reset()
  call dpjd(n, a, ja, ia, eigs, res, x, lx, neig, 0.0_dp, 2, 0, madspace, iter, tol, shift, droptol, 20.0_dp, &
            icntl, 0, info, gap)
  call dpjdcleanup()
  call show('real')

  call reset()
  call zpjd(n, za, ja, ia, eigs, res, zx, lx, neig, 0.0_dp, 2, 0, madspace, iter, tol, shift, droptol, 20.0_dp, &
            icntl, 0, info, gap)
  call zpjdcleanup()
  call show('complex')
  deallocate (x, zx)

contains

  subroutine reset()
    neig = wanted
    iter = 1000
    shift = 0
    droptol = 1e-3_dp
    icntl = 0
  end subroutine

  subroutine show(label)
    character(*), intent(in) :: label
    integer :: k
    if (info /= 0) error stop 'The search failed'
    print '(a8, f20.15, es10.1)', (label, eigs(k), res(k), k = 1, neig)
  end subroutine

end program
