.. table:: With pure spectra alone. The error of guessing the mean is 1

   ========  ============  ========  ==========================  =============
   set       default FCLS  it warns  non-negative least squares  learned noise
   ========  ============  ========  ==========================  =============
   metals    18.5          yes       0.535                       0.0410
   alcohols  0.632         no        0.334                       0.131
   nitrate   1.42          yes       0.353                       0.238
   HPLC      1.23          yes       0.0171                      0.0171
   ========  ============  ========  ==========================  =============

.. table:: With standards, on the other mixtures. Medians of 20 draws

   ========  ======  ==========  =========================  ==============
   set       PLS     calibrated  calibrated, learned noise  its worst draw
   ========  ======  ==========  =========================  ==============
   metals    0.318   0.400       0.0252                     0.0281
   alcohols  0.188   0.358       0.0828                     0.158
   nitrate   0.340   0.260       0.278                      0.515
   HPLC      0.0686  0.0183      0.0182                     0.0298
   ========  ======  ==========  =========================  ==============

.. table:: Outdoors, learned noise harms

   =================================================  ======  =======
   scene                                              white   learned
   =================================================  ======  =======
   HySU: error of the 3 m targets' areas, in percent  2.31    3.43
   Samson: abundance RMSE, with normalize=True        0.0139  0.0974
   Jasper Ridge: abundance RMSE, with normalize=True  0.0362  0.0769
   =================================================  ======  =======

Measured by ``python -m benchmarks laboratory`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
