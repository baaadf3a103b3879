.. table:: Ratios of time

   ===========================================================  ========
   figure                                                       measured
   ===========================================================  ========
   the command, known: 20,000 bands over 2,000, on 400 pixels   2.00
   the command, blind: 20,000 bands over 2,000, on 400 pixels   2.08
   ArchetypalAnalysis: 4,000 bands over 1,000, on 100 pixels    1.24
   ArchetypalAnalysis: 8,000 bands over 2,000, on 2,000 pixels  3.61
   ArchetypalAnalysis: 60 materials over 15                     6.89
   ===========================================================  ========

.. table:: RSFoBa with 30,000 spectra, on 64 × 64 × 224

   ================================  ========
   figure                            measured
   ================================  ========
   time over that for 7,500 spectra  4.12
   seconds                           4.34
   peak memory, MB                   400
   spectra missed or wrongly chosen  0
   ================================  ========

.. table:: The estimates of the noise and of the count, for three materials

   ======  ======  ==================  =========================  =====
   pixels  bands   noise of the bands  median error of a band, %  count
   ======  ======  ==================  =========================  =====
   30      4,000   even                2.14                       3
   30      4,000   random              8.74                       3
   400     20,000  even                0.470                      3
   400     20,000  random              2.35                       3
   2,000   4,000   even                0.213                      3
   2,000   4,000   random              1.06                       3
   ======  ======  ==================  =========================  =====

Measured by ``python -m benchmarks scale`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
