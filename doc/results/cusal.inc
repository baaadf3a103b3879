.. table:: Three USGS minerals, medians of 15 scenes

   ====================================================================  ========  ======  ======
   figure                                                                measured  target  result
   ====================================================================  ========  ======  ======
   40 bands at 5 dB: Gaussian kernel's RMSE over FCLS's (printed: 0.23)  0.296     ≤ 0.4   met
   the default's, over FCLS weighted by the true noise                   1.02      ≤ 1.15  met
   equal noise in all bands: the default's over FCLS's                   1.00      ≤ 1.05  met
   Jasper Ridge, 40 bands ruined: the maps' shift over FCLS's            0.0346    ≤ 0.2   met
   fit_transform on 100,000 pixels: time over FCLS's                     2.78      ≤ 10    met
   ====================================================================  ========  ======  ======

.. table:: Tables II to V: RMSE × 100, means of 10 draws of minerals. The paper does not name its own

   =====  ===  ======  =============  ======  ======  ==============  =============  =============
   table  R    dB      FCLS, printed  FCLS    SUnSAL  CUSAL, printed  paper's CUSAL  default CUSAL
   =====  ===  ======  =============  ======  ======  ==============  =============  =============
   II     3    10      10.18          8.62    8.62    7.92            6.72           5.03
   II     3    20      3.86           2.98    2.98    3.03            2.28           1.67
   II     3    30      1.20           0.970   0.970   1.15            0.737          0.539
   II     3    40      0.41           0.310   0.310   0.41            0.235          0.171
   II     3    50      0.12           0.0982  0.0982  0.12            0.0744         0.0542
   III    6    10      9.04           11.2    11.2    7.87            9.91           7.78
   III    6    20      5.14           5.18    5.18    4.63            4.39           3.20
   III    6    30      2.05           1.95    1.95    2.02            1.61           1.12
   III    6    40      0.70           0.659   0.659   0.70            0.534          0.367
   III    6    50      0.24           0.213   0.213   0.24            0.172          0.117
   IV     3    30, 5   7.66           7.18    7.18    1.75            2.18           0.589
   IV     3    30, 10  4.86           4.31    4.31    1.66            1.48           0.589
   IV     3    30, 15  2.99           2.60    2.60    1.73            1.13           0.588
   V      6    30, 5   8.00           9.79    9.79    3.98            5.53           1.21
   V      6    30, 10  6.27           6.79    6.79    3.73            3.78           1.21
   V      6    30, 15  4.37           4.55    4.55    3.35            2.73           1.21
   =====  ===  ======  =============  ======  ======  ==============  =============  =============

.. table:: Figure 4: SRE in dB with 62 spectra, at each method's best of five λ, means of 5 scenes

   ===  ===============  ======  ==============  =============
   SNR  spectra a pixel  SUnSAL  Gaussian CUSAL  default CUSAL
   ===  ===============  ======  ==============  =============
   10   2                2.91    3.17            3.46
   10   5                0.859   1.15            0.803
   10   10               -0.458  -0.354          -1.15
   10   15               -1.26   -1.16           -2.47
   20   2                6.56    6.96            8.27
   20   5                3.44    3.72            4.19
   20   10               1.82    1.99            1.45
   20   15               0.767   0.706           -0.123
   30   2                11.6    11.8            14.5
   30   5                7.12    7.55            8.95
   30   10               4.72    5.06            4.84
   30   15               3.18    3.23            2.48
   ===  ===============  ======  ==============  =============

Measured by ``python -m benchmarks cusal`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
