.. table:: FCLS.transform on 50,000 USGS mixtures at 30 dB, validation included

   ==============================================  ========
   figure                                          measured
   ==============================================  ========
   4 endmembers: speed over SPAMS' decompSimplex   6.75
   4 endmembers: largest optimality gap            5.64e-13
   12 endmembers: speed over SPAMS' decompSimplex  14.9
   12 endmembers: largest optimality gap           3.70e-13
   40 endmembers: speed over SPAMS' decompSimplex  14.2
   40 endmembers: largest optimality gap           2.20e-09
   ==============================================  ========

.. table:: SUnSAL on the 64 × 64 scene, with 498 spectra

   ==========================================  =========
   figure                                      measured
   ==========================================  =========
   λ = 0.001: objective over SPAMS', less one  -2.22e-16
   λ = 0.001: time over SPAMS' positive lasso  0.169
   λ = 0.01: objective over SPAMS', less one   -1.11e-16
   λ = 0.01: time over SPAMS' positive lasso   0.226
   λ = 0.1: objective over SPAMS', less one    0.00
   λ = 0.1: time over SPAMS' positive lasso    0.389
   ==========================================  =========

Measured by ``python -m benchmarks fcls`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
