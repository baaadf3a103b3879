.. table:: Seconds for a PatchGraph

   =========  =====  ===========  ======
   pixels     exact  pynndescent  recall
   =========  =====  ===========  ======
   10,000     0.119  8.56         1.00
   90,000     1.47   2.66         0.994
   360,000    14.0   16.1         0.983
   1,000,000  77.0   43.1         0.971
   =========  =====  ===========  ======

Measured by ``python -m benchmarks neighbors`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
