.. table:: Right first name, for the USGS spectra that have a twin, each left out in turn

   ======================  ==============  ========  ======================  ========================
   bands                   spectral angle  identify  and not called unknown  plants named as minerals
   ======================  ==============  ========  ======================  ========================
   all but water vapour's  0.544           0.754     0.701                   0 of 17
   all                     0.553           0.740     0.683                   0 of 17
   2000 to 2500 nm         0.476           0.624     0.589                   12 of 17
   400 to 1300 nm          0.405           0.624     0.592                   3 of 17
   ======================  ==============  ========  ======================  ========================

.. table:: Four common minerals at 40 dB, their own samples out of the library: 40 scenes

   ==============  ==============================
   RSFoBa's match  share among the top four names
   ==============  ==============================
   spectra         0.725
   features        0.775
   ==============  ==============================

.. table:: Stability over 20 resamples

   ================================  ========  =====  ===============================================
   scene                             match     least  stable names
   ================================  ========  =====  ===============================================
   5 minerals of the library, 30 dB  spectra   1.00   the true ones
   9 minerals of the library, 30 dB  spectra   1.00   the true ones
   5 minerals of the library, 30 dB  features  1.00   the true ones
   9 minerals of the library, 30 dB  features  1.00   the true ones
   Cuprite                           spectra   0.200  Kaolin/Smect
   Cuprite                           features  0.350  Alunite, Kaolin/Smect
   Cuprite, from 2000 nm             features  0.00   Alunite, Chalcedony, Kaolinite, Montmorillonite
   ================================  ========  =====  ===============================================

.. table:: SRE in dB on DC1, by RSFoBa's final estimator, with nothing tuned: means of 3 noises

   ===  ====  ====  =========================
   dB   none  FCLS  SUnSALTV(sum_to_one=True)
   ===  ====  ====  =========================
   20   9.50  11.6  23.1
   30   18.6  21.4  31.2
   40   28.6  31.4  39.6
   ===  ====  ====  =========================

Measured by ``python -m benchmarks minerals`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
