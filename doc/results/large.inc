.. table:: Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. One pass of X @ S.T takes 0.21 s

   =============  =======  ======  =======  =================
   method         seconds  passes  peak MB  against the truth
   =============  =======  ======  =======  =================
   FCLS           0.683    3.25    129      RMSE 0.0050
   CUSAL          0.994    4.74    129      RMSE 0.0050
   GTVMBOUnmixer  5.36     25.5    237      RMSE 0.0049
   NMFTV          3.62     17.2    327      RMSE 0.0047
   NLTVClusterer  19.3     91.7    313      accuracy 0.928
   RSFoBa         13.1     62.4    129      RMSE 0.0068
   =============  =======  ======  =======  =================

.. table:: ``sklearn-unmix unmix`` on that scene as an ENVI file, from start to finish

   ============================  =======  ==============================================
   options                       seconds  resident MB, with the mapped parts of the file
   ============================  =======  ==============================================
   ``--endmembers spectra.csv``  17.3     992
   ``-k 6``                      27.7     1,057
   ============================  =======  ==============================================

.. table:: A memory-mapped scene of a million pixels

   =======================================================  ========  ======  ======
   figure                                                   measured  target  result
   =======================================================  ========  ======  ======
   FCLS: time over that for a tenth of the pixels           7.59      ≤ 13    met
   FCLS: allocated, over the scene's size                   0.0711    ≤ 0.6   met
   CUSAL: time over that for a tenth of the pixels          7.35      ≤ 13    met
   CUSAL: allocated, over the scene's size                  0.0711    ≤ 0.6   met
   GTVMBOUnmixer: time over that for a tenth of the pixels  2.21      ≤ 13    met
   GTVMBOUnmixer: allocated, over the scene's size          0.204     ≤ 0.6   met
   NMFTV: time over that for a tenth of the pixels          3.10      ≤ 13    met
   NMFTV: allocated, over the scene's size                  0.282     ≤ 2     met
   NLTVClusterer: time over that for a tenth of the pixels  7.02      ≤ 13    met
   NLTVClusterer: allocated, over the scene's size          0.215     ≤ 2     met
   RSFoBa: time over that for a tenth of the pixels         7.59      ≤ 13    met
   RSFoBa: allocated, over the scene's size                 0.0712    ≤ 2     met
   =======================================================  ========  ======  ======

.. table:: Speed on two threads over one, on 480 × 480 pixels. The results are equal

   =======================  ========  ======  ==========
   figure                   measured  target  result
   =======================  ========  ======  ==========
   FCLS.transform           1.69      ≥ 1.6   met
   CUSAL.transform          1.38      ≥ 1.6   **missed**
   GTVMBOUnmixer.transform  1.64      ≥ 1.6   met
   NMFTV.transform          1.14      ≥ 1.6   **missed**
   NLTVClusterer.predict    1.49      ≥ 1.6   **missed**
   RSFoBa.fit               1.66      ≥ 1.6   met
   =======================  ========  ======  ==========

Measured by ``python -m benchmarks large`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, SkylakeX).
