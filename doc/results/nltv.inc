.. table:: Accuracy with defaults, medians of 9 seeds

   ==================================  =========  ======  ============  ============
   method                              Salinas-A  Samson  Jasper Ridge  Indian Pines
   ==================================  =========  ======  ============  ============
   NLTVClusterer                       0.834      0.956   0.926         0.534
   the same with lam=0                 0.834      0.977   0.940         0.392
   its start                           0.834      0.966   0.940         0.525
   ArchetypalAnalysis's largest share  0.833      0.988   0.941         0.426
   KMeans, unit-length                 0.687      0.972   0.717         0.388
   KMeans                              0.815      0.701   0.728         0.363
   KMeans, noise-whitened              0.675      0.825   0.821         0.492
   H2NMF                               0.701      0.572   0.638         0.373
   ==================================  =========  ======  ============  ============

.. table:: Accuracy at the paper's settings (printed), medians of 9 seeds

   =========================  ======================  =============  =============
   method                     bilinear, sharpness=50  Salinas-A      Indian Pines
   =========================  ======================  =============  =============
   spherical k-means          0.998 (0.910)           0.687 (0.799)  0.388 (0.390)
   NMF                        1.000 (0.810)           0.769 (0.645)  0.382 (0.388)
   H2NMF                      0.997 (0.720)           0.701 (0.701)  0.373 (0.368)
   quadratic, from k-means++  0.996 (0.999)           0.833 (0.837)  0.499 (0.424)
   the same with lam=0        0.999                   0.761          0.381
   linear, from k-means       0.999 (0.960)           0.800 (0.838)  0.510
   k-means                    0.999                   0.815          0.363
   =========================  ======================  =============  =============

.. table:: Accuracy and speed

   ================================================  ========
   figure                                            measured
   ================================================  ========
   defaults: mean of the first three                 0.905
   defaults: Indian Pines                            0.534
   defaults: Salinas-A                               0.834
   time of a default fit, over SpectralClustering's  0.685
   time for 16 clusters, over 6                      2.06
   ================================================  ========

.. table:: Two classes from two nearly equal centroids, means of 9 bilinear scenes

   =========  ========  =======
   model      accuracy  updates
   =========  ========  =======
   quadratic  0.988     4.00
   linear     0.990     5.00
   =========  ========  =======

.. table:: Accuracy as noise grows, medians of 5 bilinear scenes

   ========  ======  =====  =========  ======
   SNR (dB)  KMeans  lam=0  quadratic  linear
   ========  ======  =====  =========  ======
   30        0.957   0.955  0.954      0.954
   20        0.935   0.955  0.955      0.955
   10        0.949   0.946  0.950      0.952
   5         0.929   0.934  0.944      0.946
   0         0.895   0.862  0.877      0.897
   ========  ======  =====  =========  ======

Measured by ``python -m benchmarks nltv`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
