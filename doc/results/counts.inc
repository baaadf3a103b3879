.. table:: The most counts that BandMask drops, in 12 generated images with narrow to broad lines

   =================  ==============
   counts in a pixel  counts dropped
   =================  ==============
   0.5                0.00%
   2                  0.00%
   5                  0.00%
   20                 0.00%
   2,000              0.00%
   =================  ==============

.. table:: The RMSE of blind shares on 3 × 3 pooled pixels, as the mean of three generated images

   =================  ==================  ======  =========  ============
   counts in a pixel  gtvMBO, not pooled  gtvMBO  MinVolume  weighted NMF
   =================  ==================  ======  =========  ============
   0.5                0.511               0.432   0.471      0.324
   2                  0.479               0.212   0.177      0.131
   5                  0.402               0.111   0.108      0.092
   20                 0.158               0.063   0.063      0.061
   2,000              0.018               0.040   0.040      0.043
   =================  ==================  ======  =========  ============

Measured by ``python -m benchmarks counts`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
