.. table:: apply on 8 random crops of the fitted scene, against the maps of the whole

   ============  =========  ==================  ====================
   scene         run        largest difference  crops with a warning
   ============  =========  ==================  ====================
   Samson        blind      0.00                0
   Jasper Ridge  blind      0.00                0
   Cuprite       --library  0.00                0
   Berlin        blind      0.00                0
   Berlin        --library  0.00                0
   Berlin        --classes  0.00                0
   ============  =========  ==================  ====================

Measured by ``python -m benchmarks many_scenes`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
