.. table:: GTVMBOUnmixer(k, normalize=True)

   =================================================  ========  ========  ======
   figure                                             measured  target    result
   =================================================  ========  ========  ======
   Samson: abundance RMSE, median of 5 seeds          0.0203    ≤ 0.05    met
   Samson: mean angle in degrees                      1.31      ≤ 2.0     met
   Samson: worst RMSE of 20 seeds                     0.0205    ≤ 0.065   met
   Jasper Ridge: abundance RMSE, median of 5 seeds    0.0498    ≤ 0.085   met
   Jasper Ridge: mean angle in degrees                2.03      ≤ 3.3     met
   Jasper Ridge: worst RMSE of 20 seeds               0.0770    ≤ 0.1105  met
   Jasper Ridge: time over SPAMS' archetypalAnalysis  0.0471    ≤ 0.2     met
   =================================================  ========  ========  ======

.. table:: Median abundance RMSE / angle. The generated scenes mix four USGS minerals at 30 dB

   ======================================  ============  ==============  ==============
   scene                                   defaults      normalize=True  VCA, then FCLS
   ======================================  ============  ==============  ==============
   Samson                                  0.279 / 3.4°  0.020 / 1.3°    0.272 / 3.8°
   Jasper Ridge                            0.130 / 6.0°  0.050 / 2.0°    0.212 / 18.4°
   plain                                   0.006 / 0.1°  0.038 / 0.8°    0.009 / 0.4°
   shading                                 0.209 / 2.4°  0.045 / 1.5°    0.231 / 0.6°
   no pure pixel                           0.089 / 5.4°  0.103 / 6.1°    0.085 / 4.9°
   a material in 0.4% of the pixels        0.005 / 0.2°  0.041 / 0.8°    0.008 / 0.4°
   five wild pixels                        0.020 / 0.1°  0.041 / 0.8°    0.200 / 2.0°
   Cuprite, k = 6: to the nearest mineral  4.2°          4.1°            4.2°
   ======================================  ============  ==============  ==============

.. table:: HySime on generated scenes of 3 to 9 endmembers at 30 dB

   ===========================  ========  ======  ======
   figure                       measured  target  result
   ===========================  ========  ======  ======
   share of 35 counted rightly  1.00      ≥ 1     met
   ===========================  ========  ======  ======

.. table:: Estimated numbers of endmembers on real scenes

   ============  =========  ======  ===
   scene         reference  HySime  HFC
   ============  =========  ======  ===
   Samson        3          82      8
   Jasper Ridge  4          29      7
   Salinas-A     6          21      10
   Cuprite crop  unknown    20      6
   ============  =========  ======  ===

Measured by ``python -m benchmarks blind`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
