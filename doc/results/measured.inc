.. table:: HySU, blind: error in the areas of the 3 m targets, in percent. Medians of 5 seeds

   ========================================  =======================  ===================
   method                                    crop of the 3 m targets  crop of all targets
   ========================================  =======================  ===================
   GTVMBOUnmixer, shares of the area         2.01                     4.36
   GTVMBOUnmixer, the same with lam=0        2.01                     4.36
   ArchetypalAnalysis, shares of the area    1.78                     3.88
   NMFTV, shares of the area                 2.29                     4.61
   GTVMBOUnmixer, shares of the signal       11.9                     11.6
   GTVMBOUnmixer, with the shade left in     42.9                     39.5
   VCA with FCLS, shares of the area         10.0                     36.7
   the same, with VCA on unit-length pixels  11.7                     36.0
   ========================================  =======================  ===================

.. table:: HySU with its spectra: error in the targets' areas, in percent

   ========================================  ====  ====  ====  =====  ======
   method                                    3 m   2 m   1 m   0.5 m  0.25 m
   ========================================  ====  ====  ====  =====  ======
   FCLS, shares of the area                  2.50  4.04  13.4  21.7   25.9
   FCLS, with the shade left in              2.23  4.05  12.3  26.2   110
   CUSAL                                     2.23  4.08  12.2  26.0   109
   ClassUnmixer                              3.19  4.89  10.9  9.47   55.8
   MESMA                                     2.17  4.35  34.1  60.3   94.4
   FCLS, area, with spectra from the ground  16.9  27.3  43.6  69.4   370
   ========================================  ====  ====  ====  =====  ======

.. table:: Weighed powders: RMSE of the shares. Standards are left out of the error

   =================================================  =========================================  =====================
   method                                             132 mixtures of clays, sulfate and basalt  RELAB's nine mixtures
   =================================================  =========================================  =====================
   HapkeUnmixer, from 13 standards: mean of 30 draws  0.0264
   the worst of those draws                           0.0416
   HapkeUnmixer                                       0.0912                                     0.0131
   FCLS                                               0.239                                      0.104
   FCLS, shares of the area                           0.166                                      0.101
   guessing the mean                                  0.221                                      0.132
   =================================================  =========================================  =====================

.. table:: The default CUSAL's RMSE over FCLS's, on real scenes with no bad bands

   ===============================  ========
   figure                           measured
   ===============================  ========
   Samson                           1.01
   Jasper Ridge                     1.02
   Berlin, with its classes' means  0.984
   ===============================  ========

Measured by ``python -m benchmarks measured`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
