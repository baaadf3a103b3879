.. table:: The paper's algorithm and settings. Errors are abundance nMSE, medians of 10 seeds

   ============================================  ========
   figure                                        measured
   ============================================  ========
   Samson (printed: 0.243)                       0.242
   the same, over the fit with lam=0             0.725
   the same, over its start                      0.798
   Samson, GraphL (printed: 0.302)               0.283
   Jasper Ridge (printed: 0.353)                 0.478
   time of 100 iterations there, over NMF's 200  0.301
   ============================================  ========

.. table:: Abundance error on the 75 × 75 scene at 10 dB, medians of 15 draws of USGS minerals

   ========================================  ========
   figure                                    measured
   ========================================  ========
   ArchetypalAnalysis, over lam=0            1.00
   defaults, over lam=0                      0.757
   regularizer="tv", over lam=0              0.392
   "tv" with the true endmembers, over FCLS  0.303
   ========================================  ========

Measured by ``python -m benchmarks gtvmbo`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
