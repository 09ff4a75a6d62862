      subroutine gauss(x, w)
      real*8 x(2), w(2), pi
      pi = 3.14159265358979d0
      x = ( / -0.577350269189626d0, 0.577350269189626d0 /)
      w = ( / 1d0, 1d0 /)
      end
