.. table:: Mean absolute error of class fractions, over 5 seeds. The mesma package has every eleventh pixel of Jasper Ridge

   ===========================================  ======  ==============  ============  ============
   method                                       Berlin  its vegetation  on six bands  Jasper Ridge
   ===========================================  ======  ==============  ============  ============
   ClassUnmixer                                 0.0806  0.0673          0.0995        0.0281
   ClassUnmixer's worst seed                    0.0811  0.0677          0.100         0.0284
   MESMA                                        0.228   0.156           0.245         0.0365
   the mesma package, with its limits on shade  0.212   0.152           0.227         0.0730
   FCLS, summed by class                        0.148   0.0654          0.276         0.0310
   the same without shade                       0.147   0.0695          0.202         0.0335
   guessing the mean                            0.113   0.218           0.113         0.280
   ===========================================  ======  ==============  ============  ============

.. table:: The percentage of true shares within 1.645 standard deviations. The ideal is 90

   ======================================================  ====  ==========  =============
   case                                                    mean  least seed  greatest seed
   ======================================================  ====  ==========  =============
   ClassUnmixer, unseen spectra of Berlin's library        91.1  89.8        92.0
   ClassUnmixer, unseen spectra of Jasper Ridge's library  87.6  86.9        88.9
   ClassUnmixer, unseen spectra of Samson's library        87.9  84.0        91.9
   ClassUnmixer, Berlin itself                             95.5  95.3        95.6
   FCLS, generated: 20 dB                                  92.2  92.1        92.5
   FCLS, generated: 40 dB                                  91.0  90.5        91.5
   FCLS, generated: 12 materials                           92.3  92.2        92.4
   FCLS, generated: 3 materials in 6 bands                 92.9  91.3        94.5
   FCLS, generated: patchwork                              93.8  93.0        94.5
   CUSAL, generated: 40 bad bands                          91.9  91.2        92.7
   ======================================================  ====  ==========  =============

.. table:: MESMA on Berlin, with 2,294 models a pixel

   ============================================================  ========
   figure                                                        measured
   ============================================================  ========
   pixels with the mesma package's model, under our constraints  1.00
   speed over that package                                       488
   speed over a vectorised NumPy search                          16.5
   ============================================================  ========

.. table:: ClassUnmixer with Berlin's library, on 1280 × 1242 × 285 in float32, memory-mapped

   ==================================  ========
   figure                              measured
   ==================================  ========
   fit and maps, in passes of X @ S.T  24.1
   allocated MB                        202
   ==================================  ========

Measured by ``python -m benchmarks classes`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
