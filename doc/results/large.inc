.. table:: Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. One pass of X @ S.T takes 0.39 s

   =============  =======  ======  =======  =================
   method         seconds  passes  peak MB  against the truth
   =============  =======  ======  =======  =================
   FCLS           1.02     2.61    129      RMSE 0.0050
   CUSAL          2.73     6.96    129      RMSE 0.0050
   GTVMBOUnmixer  10.7     27.3    237      RMSE 0.0049
   NMFTV          9.33     23.8    327      RMSE 0.0047
   NLTVClusterer  36.7     93.8    313      accuracy 0.928
   RSFoBa         15.3     39.2    129      RMSE 0.0068
   =============  =======  ======  =======  =================

.. table:: ``sklearn-unmix unmix`` on that scene as an ENVI file, from start to finish

   ============================  =======  ==============================================
   options                       seconds  resident MB, with the mapped parts of the file
   ============================  =======  ==============================================
   ``--endmembers spectra.csv``  15.1     972
   ``-k 6``                      31.7     1,065
   ============================  =======  ==============================================

.. table:: A memory-mapped scene of a million pixels

   =======================================================  ========  ======  ======
   figure                                                   measured  target  result
   =======================================================  ========  ======  ======
   FCLS: time over that for a tenth of the pixels           9.37      ≤ 13    met
   FCLS: allocated, over the scene's size                   0.0711    ≤ 0.6   met
   CUSAL: time over that for a tenth of the pixels          7.89      ≤ 13    met
   CUSAL: allocated, over the scene's size                  0.0711    ≤ 0.6   met
   GTVMBOUnmixer: time over that for a tenth of the pixels  2.56      ≤ 13    met
   GTVMBOUnmixer: allocated, over the scene's size          0.204     ≤ 0.6   met
   NMFTV: time over that for a tenth of the pixels          2.29      ≤ 13    met
   NMFTV: allocated, over the scene's size                  0.282     ≤ 2     met
   NLTVClusterer: time over that for a tenth of the pixels  8.02      ≤ 13    met
   NLTVClusterer: allocated, over the scene's size          0.215     ≤ 2     met
   RSFoBa: time over that for a tenth of the pixels         7.77      ≤ 13    met
   RSFoBa: allocated, over the scene's size                 0.0712    ≤ 2     met
   =======================================================  ========  ======  ======

.. table:: Speed on two threads over one, on 480 × 480 pixels. The results are equal

   =======================  ========  ======  ==========
   figure                   measured  target  result
   =======================  ========  ======  ==========
   FCLS.transform           2.45      ≥ 1.6   met
   CUSAL.transform          1.76      ≥ 1.6   met
   GTVMBOUnmixer.transform  1.79      ≥ 1.6   met
   NMFTV.transform          1.76      ≥ 1.6   met
   NLTVClusterer.predict    1.52      ≥ 1.6   **missed**
   RSFoBa.fit               1.61      ≥ 1.6   met
   =======================  ========  ======  ==========

Measured by ``python -m benchmarks large`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, SkylakeX).
