.. table:: Gain in dB on the clean cube of the 36 × 36 scene, medians of 7 scenes

   =============================================  ========  ======  ======
   figure                                         measured  target  result
   =============================================  ========  ======  ======
   noise 0.1: NMFTV over NMF                      8.99      ≥ 6     met
   noise 0.1: TVDenoiser over a 3 × 3 × 3 median  6.21      ≥ 3     met
   noise 0.3: NMFTV over NMF                      11.3      ≥ 6     met
   noise 0.3: TVDenoiser over a 3 × 3 × 3 median  7.53      ≥ 3     met
   =============================================  ========  ======  ======

.. table:: NMFTV on real scenes

   ================================================  ========  ======  ======
   figure                                            measured  target  result
   ================================================  ========  ======  ======
   Samson: abundance RMSE after 14 iterations        0.0196    ≤ 0.07  met
   Samson: after 2000                                0.0196    ≤ 0.07  met
   Jasper Ridge: abundance RMSE after 31 iterations  0.0493    ≤ 0.12  met
   Jasper Ridge: after 2000                          0.0495    ≤ 0.12  met
   Jasper Ridge: time of 200 iterations over NMF's   0.686     ≤ 1     met
   ================================================  ========  ======  ======

Measured by ``python -m benchmarks nmftv`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
