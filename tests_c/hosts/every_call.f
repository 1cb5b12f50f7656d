C     Every Fortran entry point, from fixed-form source.
C     min (x - DAT(1))^2 + y^2  s.t.  x + y = 1, where f is undefined for x > 100.
      PROGRAM CALLS
      IMPLICIT NONE
      INCLUDE 'IpReturnCodes.inc'
      INTEGER*8 P, IPCREATE
      COMMON /HANDLE/ P
      INTEGER IPSOLVE, IPADDSTROPTION, IPADDNUMOPTION, IPADDINTOPTION
      INTEGER IPOPENOUTPUTFILE, IPSETPROBLEMSCALING, IDAT(2)
      EXTERNAL EVF, EVG, EVGRAD, EVJAC, EVHESS, WATCH
      DOUBLE PRECISION X(2), XL(2), XU(2), ONE(1), G(1), F, Y(1)
      DOUBLE PRECISION ZL(2), ZU(2), DAT(1), XS(2)
      CHARACTER*40 NAME, VALUE
      DATA XL /2*-1D19/, XU /2*1D19/, ONE /1D0/, DAT /3D0/, XS /2*2D0/

      P = IPCREATE(0, XL, XU, 1, ONE, ONE, 2, 2, 1,
     &             EVF, EVG, EVGRAD, EVJAC, EVHESS)
      IF (P .NE. 0) STOP 1
      IF (IPADDINTOPTION(P, 'max_iter', 1) .NE. 1) STOP 2
      P = IPCREATE(2, XL, XU, 1, ONE, ONE, 2, 2, 1,
     &             EVF, EVG, EVGRAD, EVJAC, EVHESS)
      NAME = 'nlp_scaling_method'
      VALUE = 'user-scaling'
      IF (IPADDSTROPTION(P, NAME, VALUE) .NE. 0) STOP 3
      IF (IPADDSTROPTION(P, NAME, 'sideways') .NE. 1) STOP 4
      IF (IPADDNUMOPTION(P, 'tol', 1D-10) .NE. 0) STOP 5
      IF (IPADDINTOPTION(P, 'print_level', 0) .NE. 0) STOP 6
      IF (IPOPENOUTPUTFILE(P, 'my log.txt   ', 5) .NE. 0) STOP 7
      IF (IPSETPROBLEMSCALING(P, 1D1, XS, ONE) .NE. 0) STOP 8

C     IDAT(1) counts the iterates, and IDAT(2) is the one to stop at.
      CALL IPSETCALLBACK(P, WATCH)
      X = 0
      IDAT = [0, 0]
      IF (IPSOLVE(P, X, G, F, Y, ZL, ZU, IDAT, DAT)
     &    .NE. IP_USER_REQUESTED_STOP) STOP 9
      IDAT = [0, -1]
      IF (IPSOLVE(P, X, G, F, Y, ZL, ZU, IDAT, DAT)
     &    .NE. IP_SOLVE_SUCCEEDED) STOP 10
      IF (IDAT(1) .NE. 2 .OR. ABS(X(1) - 2) .GT. 1D-8) STOP 11
      IF (ABS(F - 2) .GT. 1D-8 .OR. ABS(Y(1) - 2) .GT. 1D-8) STOP 12

      CALL IPUNSETCALLBACK(P)
      IF (IPSOLVE(P, X, G, F, Y, ZL, ZU, IDAT, DAT) .NE. 0) STOP 13
      IF (IDAT(1) .NE. 2) STOP 14
      X = 200
      IF (IPSOLVE(P, X, G, F, Y, ZL, ZU, IDAT, DAT)
     &    .NE. IP_INVALID_NUMBER_DETECTED) STOP 15
      CALL IPFREE(P)
      IF (P .NE. 0) STOP 16
      CALL IPFREE(P)
      END

      SUBROUTINE EVF(N, X, NEWX, F, IDAT, DAT, IERR)
      DOUBLE PRECISION X(N), F, DAT(*)
      F = (X(1) - DAT(1))**2 + X(2)**2
      IF (X(1) .GT. 100) IERR = 1
      END

      SUBROUTINE EVGRAD(N, X, NEWX, GRAD, IDAT, DAT, IERR)
      DOUBLE PRECISION X(N), GRAD(N), DAT(*)
      GRAD = [2 * (X(1) - DAT(1)), 2 * X(2)]
      END

      SUBROUTINE EVG(N, X, NEWX, M, G, IDAT, DAT, IERR)
      DOUBLE PRECISION X(N), G(M), DAT(*)
      G = SUM(X)
      END

      SUBROUTINE EVJAC(ITASK, N, X, NEWX, M, NZ, IROW, JCOL, A,
     &                 IDAT, DAT, IERR)
      DOUBLE PRECISION X(N), A(NZ), DAT(*)
      INTEGER IROW(NZ), JCOL(NZ)
      IF (ITASK .EQ. 0) IROW = 1
      IF (ITASK .EQ. 0) JCOL = [1, 2]
      IF (ITASK .EQ. 1) A = 1
      END

      SUBROUTINE EVHESS(ITASK, N, X, NEWX, SIGMA, M, Y, NEWY, NZ,
     &                  IROW, JCOL, H, IDAT, DAT, IERR)
      DOUBLE PRECISION X(N), SIGMA, Y(M), H(NZ), DAT(*)
      INTEGER IROW(NZ), JCOL(NZ)
      IF (ITASK .EQ. 0) IROW = [1, 2]
      IF (ITASK .EQ. 0) JCOL = [1, 2]
      IF (ITASK .EQ. 1) H = 2 * SIGMA
      END

      SUBROUTINE WATCH(MODE, ITER, F, PR, DU, BARRIER, DNORM, REG,
     &                 ADU, APR, LS, IDAT, DAT, ISTOP)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      INTEGER*8 P
      COMMON /HANDLE/ P
      DIMENSION IDAT(2), DAT(1), X(2), G(1), VIOL(1), SPARE(2)
      SPARE = 7
      IF (IPGETCURRITERATE(P, 0, 1, 0, 1, 0, 2, X, SPARE, SPARE,
     &                     1, G, SPARE) .NE. 0) STOP 20
      IF (ABS((X(1) - DAT(1))**2 + X(2)**2 - F) .GT. 1D-9) STOP 21
      IF (IPGETCURRVIOLATIONS(P, 0, 0, 0, 0, 1, 2, SPARE, SPARE, SPARE,
     &                        SPARE, SPARE, 1, VIOL, SPARE) .NE. 0)
     &    STOP 22
      IF (ABS(VIOL(1) - ABS(G(1) - 1)) .GT. 1D-9) STOP 23
      IF (ANY(SPARE .NE. 7)) STOP 24
      IDAT(1) = IDAT(1) + 1
      IF (ITER .EQ. IDAT(2)) ISTOP = 1
      END
