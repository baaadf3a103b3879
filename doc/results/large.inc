.. table:: Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. One pass of X @ S.T takes 0.32 s

   =============  =======  ======  =======  =================
   method         seconds  passes  peak MB  against the truth
   =============  =======  ======  =======  =================
   FCLS           0.754    2.36    129      RMSE 0.0050
   CUSAL          1.93     6.05    129      RMSE 0.0050
   GTVMBOUnmixer  6.56     20.6    237      RMSE 0.0049
   NMFTV          5.94     18.6    327      RMSE 0.0047
   NLTVClusterer  20.0     62.7    314      accuracy 0.928
   RSFoBa         13.6     42.8    129      RMSE 0.0068
   =============  =======  ======  =======  =================

.. table:: ``sklearn-unmix unmix`` on that scene as an ENVI file, from start to finish

   ============================  =======  ==============================================
   options                       seconds  resident MB, with the mapped parts of the file
   ============================  =======  ==============================================
   ``--endmembers spectra.csv``  16.4     956
   ``-k 6``                      38.3     1,040
   ============================  =======  ==============================================

.. table:: A memory-mapped scene of a million pixels

   =======================================================  ========  ======  ======
   figure                                                   measured  target  result
   =======================================================  ========  ======  ======
   FCLS: time over that for a tenth of the pixels           10.3      ≤ 13    met
   FCLS: allocated, over the scene's size                   0.0711    ≤ 0.6   met
   CUSAL: time over that for a tenth of the pixels          6.59      ≤ 13    met
   CUSAL: allocated, over the scene's size                  0.0711    ≤ 0.6   met
   GTVMBOUnmixer: time over that for a tenth of the pixels  2.74      ≤ 13    met
   GTVMBOUnmixer: allocated, over the scene's size          0.204     ≤ 0.6   met
   NMFTV: time over that for a tenth of the pixels          2.98      ≤ 13    met
   NMFTV: allocated, over the scene's size                  0.282     ≤ 2     met
   NLTVClusterer: time over that for a tenth of the pixels  6.80      ≤ 13    met
   NLTVClusterer: allocated, over the scene's size          0.215     ≤ 2     met
   RSFoBa: time over that for a tenth of the pixels         8.52      ≤ 13    met
   RSFoBa: allocated, over the scene's size                 0.0712    ≤ 2     met
   =======================================================  ========  ======  ======

.. table:: Speed on two threads over one, on 480 × 480 pixels. The results are equal

   =======================  ========  ======  ==========
   figure                   measured  target  result
   =======================  ========  ======  ==========
   FCLS.transform           1.69      ≥ 1.6   met
   CUSAL.transform          1.89      ≥ 1.6   met
   GTVMBOUnmixer.transform  1.69      ≥ 1.6   met
   NMFTV.transform          1.77      ≥ 1.6   met
   NLTVClusterer.predict    1.72      ≥ 1.6   met
   RSFoBa.fit               1.29      ≥ 1.6   **missed**
   =======================  ========  ======  ==========

Measured by ``python -m benchmarks large`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
