.. table:: Time for 10,000 plots, over that of ``unmix --endmembers`` (6.1 s)

   ==============================================================  ========
   figure                                                          measured
   ==============================================================  ========
   ``sklearn-unmix summarize``, with the plots in the scene's CRS  0.239
   ``sklearn-unmix summarize``, with the plots in degrees          0.282
   ``zonal_means``, with the plots in the scene's CRS              0.0838
   ``zonal_means``, with the plots in degrees                      0.129
   ==============================================================  ========

Measured by ``python -m benchmarks zones`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
