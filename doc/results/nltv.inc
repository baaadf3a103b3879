.. table:: Accuracy with defaults, medians of 9 seeds

   ======================  =========  ======  ============  ============
   method                  Salinas-A  Samson  Jasper Ridge  Indian Pines
   ======================  =========  ======  ============  ============
   NLTVClusterer           0.834      0.956   0.926         0.538
   KMeans                  0.815      0.701   0.728         0.363
   KMeans, noise-whitened  0.675      0.825   0.821         0.492
   H2NMF                   0.701      0.572   0.638         0.373
   ======================  =========  ======  ============  ============

.. table:: Accuracy and speed. The paper's settings are λ = 1e4 and μ = 1e-4, and it prints 0.837

   =================================================  ========  ======  ======
   figure                                             measured  target  result
   =================================================  ========  ======  ======
   defaults: mean of the first three                  0.905     ≥ 0.89  met
   defaults: Indian Pines                             0.538     ≥ 0.48  met
   defaults: Salinas-A                                0.834     ≥ 0.80  met
   paper's settings there: quadratic, from k-means++  0.817     ≥ 0.81  met
   paper's settings there: linear, from k-means       0.800     ≥ 0.80  met
   time of a default fit, over SpectralClustering's   0.619     ≤ 2     met
   time for 16 clusters, over 6                       2.05      ≤ 4     met
   =================================================  ========  ======  ======

.. table:: Two classes from two nearly equal centroids, means of 9 bilinear scenes

   =========  ========  =======
   model      accuracy  updates
   =========  ========  =======
   quadratic  0.994     4.44
   linear     0.990     5.00
   =========  ========  =======

.. table:: Accuracy as noise grows, medians of 5 bilinear scenes

   ========  ======  =========  ======
   SNR (dB)  KMeans  quadratic  linear
   ========  ======  =========  ======
   30        0.957   0.954      0.955
   20        0.935   0.954      0.954
   10        0.949   0.950      0.952
   5         0.929   0.943      0.945
   0         0.895   0.876      0.898
   ========  ======  =========  ======

Measured by ``python -m benchmarks nltv`` on 2 cores of Intel(R) Xeon(R) Processor @ 2.00GHz, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, SkylakeX).
