.. table:: Time over that of importing sklearn.decomposition (2.37 s), each in a new process

   ===========================  ========
   figure                       measured
   ===========================  ========
   importing all estimators     1.62
   the demo, with empty caches  6.99
   ===========================  ========

Measured by ``python -m benchmarks startup`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
