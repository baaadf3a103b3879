.. table:: RSFoBa's defaults at 30 dB, medians of 5 scenes

   =========================================================  ========  ======  ======
   figure                                                     measured  target  result
   =========================================================  ========  ======  ======
   the paper's 5 minerals: error over that of NNLS told them  1.00      ≤ 1.1   met
   the paper's 5 minerals: extra spectra                      0.00      ≤ 1     met
   the paper's 9 minerals: error over that of NNLS told them  1.00      ≤ 1.1   met
   the paper's 9 minerals: extra spectra                      0.00      ≤ 1     met
   5 random minerals, 15 scenes: error over that of NNLS      1.00      ≤ 1.5   met
   time over orthogonal_mp_gram's with 10 atoms               0.0364    ≤ 0.2   met
   =========================================================  ========  ======  ======

.. table:: RMSE × 100 at the paper's settings, on blocks of 16 × 16, means of 3 scenes

   ========  ===  ==========  ======  =====  =====  =====  =====  ====  ========  ======  ========
   minerals  dB   noise       RSFoBa  p = 2  SFoBa  RSOMP  SOMP   FoBa  + SUnSAL  SUnSAL  defaults
   ========  ===  ==========  ======  =====  =====  =====  =====  ====  ========  ======  ========
   5         20   white       8.76    8.88   8.74   8.76   8.89   12.2  9.13      11.0    4.64
   5         30   white       7.06    7.27   6.97   7.06   7.01   7.85  7.23      7.88    1.52
   5         40   white       6.65    4.93   2.51   6.67   2.61   4.63  6.71      6.86    0.484
   5         20   correlated  16.0    12.3   13.1   16.0   13.1   16.9  16.0      17.0    10.4
   5         30   correlated  8.21    8.24   8.20   8.21   8.20   10.6  8.21      11.0    3.65
   5         40   correlated  6.88    6.99   3.24   6.90   3.34   6.91  6.88      7.67    1.18
   3         30   white       11.1    0.900  0.795  11.1   0.795  1.05  11.0      1.62    0.795
   7         30   white       3.17    3.99   3.85   3.23   3.85   10.2  8.07      9.84    2.43
   9         30   white       6.69    5.38   5.40   6.74   4.69   8.11  6.73      7.21    2.37
   11        30   white       6.13    7.78   5.19   5.66   4.91   8.93  6.82      8.42    2.84
   15        30   white       5.63    7.59   5.66   5.56   5.60   7.84  6.59      8.07    2.84
   ========  ===  ==========  ======  =====  =====  =====  =====  ====  ========  ======  ========

.. table:: The rankings, over those 11 cases. Within 1% is a tie

   ========  ======  ===============  ===  ================
   first     second  first is better  tie  second is better
   ========  ======  ===============  ===  ================
   RSFoBa    SUnSAL  10               0    1
   RSFoBa    FoBa    8                1    2
   RSFoBa    SOMP    2                3    6
   RSFoBa    SFoBa   1                3    7
   RSFoBa    RSOMP   1                8    2
   SFoBa     SOMP    3                5    3
   RSOMP     SOMP    2                3    6
   + SUnSAL  RSFoBa  0                6    5
   defaults  RSFoBa  11               0    0
   ========  ======  ===============  ===  ================

Measured by ``python -m benchmarks rsfoba`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, SkylakeX).
