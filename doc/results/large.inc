.. table:: Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. One pass of X @ S.T takes 0.30 s

   =============  =======  ======  =======  =================
   method         seconds  passes  peak MB  against the truth
   =============  =======  ======  =======  =================
   FCLS           0.919    3.05    129      RMSE 0.0050
   CUSAL          2.03     6.74    129      RMSE 0.0050
   GTVMBOUnmixer  7.07     23.4    237      RMSE 0.0049
   NMFTV          5.96     19.8    327      RMSE 0.0047
   NLTVClusterer  24.0     79.6    313      accuracy 0.928
   RSFoBa         17.6     58.3    129      RMSE 0.0068
   =============  =======  ======  =======  =================

.. table:: A memory-mapped scene of a million pixels

   =======================================================  ========  ======  ======
   figure                                                   measured  target  result
   =======================================================  ========  ======  ======
   FCLS: time over that for a tenth of the pixels           10.8      ≤ 13    met
   FCLS: allocated, over the scene's size                   0.0711    ≤ 0.6   met
   CUSAL: time over that for a tenth of the pixels          8.88      ≤ 13    met
   CUSAL: allocated, over the scene's size                  0.0711    ≤ 0.6   met
   GTVMBOUnmixer: time over that for a tenth of the pixels  3.28      ≤ 13    met
   GTVMBOUnmixer: allocated, over the scene's size          0.204     ≤ 0.6   met
   NMFTV: time over that for a tenth of the pixels          3.97      ≤ 13    met
   NMFTV: allocated, over the scene's size                  0.282     ≤ 2     met
   NLTVClusterer: time over that for a tenth of the pixels  6.67      ≤ 13    met
   NLTVClusterer: allocated, over the scene's size          0.214     ≤ 2     met
   RSFoBa: time over that for a tenth of the pixels         9.91      ≤ 13    met
   RSFoBa: allocated, over the scene's size                 0.0712    ≤ 2     met
   =======================================================  ========  ======  ======

.. table:: Speed on two threads over one, on 480 × 480 pixels. The results are equal

   =======================  ========  ======  ==========
   figure                   measured  target  result
   =======================  ========  ======  ==========
   FCLS.transform           1.42      ≥ 1.6   **missed**
   CUSAL.transform          1.57      ≥ 1.6   **missed**
   GTVMBOUnmixer.transform  1.80      ≥ 1.6   met
   NMFTV.transform          1.98      ≥ 1.6   met
   NLTVClusterer.predict    1.72      ≥ 1.6   met
   RSFoBa.fit               1.71      ≥ 1.6   met
   =======================  ========  ======  ==========

Measured by ``python -m benchmarks large`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
