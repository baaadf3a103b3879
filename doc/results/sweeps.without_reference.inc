Without a reference
-------------------

.. table:: NMFTV: the rebuilt cube's loss in dB against the grid's best λ, worst of 10 scenes

   =========  ========  ======  ======
   figure     measured  target  result
   =========  ========  ======  ======
   noise 0.1  0.919     ≤ 1.5   met
   noise 0.3  0.00      ≤ 1.5   met
   =========  ========  ======  ======

.. table:: The loss in the abundances' SRE, or in accuracy, on three scenes each

   ===================================  ======  ======
   method and parameter                 median  worst
   ===================================  ======  ======
   GTVMBOUnmixer, λ (dB)                0.677   0.683
   the same with "tv" (dB)              0.00    0.0670
   "tv" at 20 dB, in half decades (dB)  2.55    2.98
   CUSAL, σ (dB)                        0.00    0.967
   RSFoBa unpruned, λ (dB)              0.0102  0.0200
   NLTVClusterer, λ and μ (accuracy)    0.0340  0.0783
   ===================================  ======  ======

Measured by ``python -m benchmarks sweeps.without_reference`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
