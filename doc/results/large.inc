.. table:: Fit and maps for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. A pass is X @ S.T

   ==================  =======  ======  =======  =================
   method              seconds  passes  peak MB  against the truth
   ==================  =======  ======  =======  =================
   FCLS                0.594    1.61    129      RMSE 0.0050
   CUSAL               1.80     5.24    129      RMSE 0.0050
   SUnSALTV            12.4     36.1    188      RMSE 0.0058
   HapkeUnmixer        1.31     4.35    154
   ClassUnmixer        5.59     16.3    187      RMSE 0.0151
   MESMA               1.87     5.67    145      RMSE 0.0742
   RSFoBa              3.68     11.2    129      RMSE 0.0068
   RSFoBa by features  3.45     12.0    154      RMSE 0.0280
   MinVolume           1.37     3.73    238      RMSE 0.0052
   GTVMBOUnmixer       2.80     8.39    359      RMSE 0.0050
   NMFTV               7.23     20.2    339      RMSE 0.0046
   NLTVClusterer       7.12     19.2    231      accuracy 0.933
   ==================  =======  ======  =======  =================

.. table:: A memory-mapped scene of a million pixels. Dask's maps equal the local ones

   ==================  ===================  ========================  ======================
   method              time over a tenth's  allocated over the scene  Dask's time over local
   ==================  ===================  ========================  ======================
   FCLS                7.80                 0.0711                    1.11
   CUSAL               6.30                 0.0711                    0.994
   SUnSALTV            8.50                 0.131                     0.897
   HapkeUnmixer        7.94                 0.0851                    1.13
   ClassUnmixer        2.85                 0.160                     0.991
   MESMA               9.10                 0.0816                    0.999
   RSFoBa              2.74                 0.0812                    0.846
   RSFoBa by features  2.41                 0.120                     0.958
   MinVolume           1.48                 0.205                     0.996
   GTVMBOUnmixer       1.10                 0.311                     0.920
   NMFTV               3.20                 0.294                     1.10
   NLTVClusterer       3.18                 0.171                     1.28
   ==================  ===================  ========================  ======================

.. table:: Speed on two threads over one, on 480 × 480 pixels. The results are equal

   ========================  ====  ==================  =============
   method                    gain  the control's gain  share of that
   ========================  ====  ==================  =============
   FCLS: transform           1.73  1.89                0.919
   CUSAL: transform          1.76  1.82                0.972
   SUnSALTV: transform       1.58  1.36                1.17
   HapkeUnmixer: transform   1.42  1.46                0.972
   ClassUnmixer: transform   1.42  1.56                0.914
   MESMA: transform          1.68  1.65                1.02
   RSFoBa: fit               1.69  1.53                1.10
   RSFoBa by features: fit   1.82  1.79                1.01
   MinVolume: transform      1.52  1.46                1.04
   GTVMBOUnmixer: transform  1.55  1.74                0.889
   NMFTV: transform          1.61  1.40                1.15
   NLTVClusterer: predict    1.91  1.86                1.03
   ========================  ====  ==================  =============

Measured by ``python -m benchmarks large`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
