.. table:: Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. One pass of X @ S.T takes 0.32 s

   =============  =======  ======  =======  =================
   method         seconds  passes  peak MB  against the truth
   =============  =======  ======  =======  =================
   FCLS           1.23     3.81    129      RMSE 0.0050
   CUSAL          2.16     6.71    129      RMSE 0.0050
   GTVMBOUnmixer  8.91     27.6    237      RMSE 0.0049
   NMFTV          8.81     27.3    327      RMSE 0.0047
   NLTVClusterer  46.5     144     310      accuracy 0.928
   RSFoBa         19.3     60.0    129      RMSE 0.0068
   =============  =======  ======  =======  =================

.. table:: A memory-mapped scene of a million pixels

   =======================================================  ========  ======  ======
   figure                                                   measured  target  result
   =======================================================  ========  ======  ======
   FCLS: time over that for a tenth of the pixels           7.04      ≤ 13    met
   FCLS: allocated, over the scene's size                   0.0711    ≤ 0.6   met
   CUSAL: time over that for a tenth of the pixels          7.09      ≤ 13    met
   CUSAL: allocated, over the scene's size                  0.0711    ≤ 0.6   met
   GTVMBOUnmixer: time over that for a tenth of the pixels  2.98      ≤ 13    met
   GTVMBOUnmixer: allocated, over the scene's size          0.204     ≤ 0.6   met
   NMFTV: time over that for a tenth of the pixels          3.87      ≤ 13    met
   NMFTV: allocated, over the scene's size                  0.282     ≤ 2     met
   NLTVClusterer: time over that for a tenth of the pixels  8.49      ≤ 13    met
   NLTVClusterer: allocated, over the scene's size          0.215     ≤ 2     met
   RSFoBa: time over that for a tenth of the pixels         8.17      ≤ 13    met
   RSFoBa: allocated, over the scene's size                 0.0712    ≤ 2     met
   =======================================================  ========  ======  ======

.. table:: Speed on two threads over one, on 480 × 480 pixels. The results are equal

   =======================  ========  ======  ==========
   figure                   measured  target  result
   =======================  ========  ======  ==========
   FCLS.transform           1.69      ≥ 1.6   met
   CUSAL.transform          1.61      ≥ 1.6   met
   GTVMBOUnmixer.transform  1.51      ≥ 1.6   **missed**
   NMFTV.transform          1.84      ≥ 1.6   met
   NLTVClusterer.predict    1.90      ≥ 1.6   met
   RSFoBa.fit               1.63      ≥ 1.6   met
   =======================  ========  ======  ==========

Measured by ``python -m benchmarks large`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
