.. table:: Accuracy from five random labels for each class

   ==========================  =======  ===============  =====  =============  ==============
   scene                       classes  GraphClassifier  SVM    random forest  LabelSpreading
   ==========================  =======  ===============  =====  =============  ==============
   Indian Pines                16       0.829            0.474  0.505          0.430
   Salinas-A                   6        0.996            0.957  0.899          0.969
   Jasper Ridge                4        0.946            0.917  0.913          0.913
   Samson                      3        0.970            0.950  0.945          0.952
   Urban crop                  4        0.835            0.871  0.866          0.870
   Berlin at 30 m              3        0.646            0.616  0.622          0.596
   HySU's targets              6        0.985            0.984  0.975          0.974
   Indian Pines in six bands   16       0.825            0.475  0.429          0.429
   a generated town            5        0.926            0.921  0.882          0.925
   generated mixtures at 8 dB  5        0.865            0.802  0.730          0.768
   mean                                 0.882            0.797  0.776          0.783
   ==========================  =======  ===============  =====  =============  ==============

.. table:: Indian Pines from 16 random labels and 64 suggested ones

   =============================  ========
   figure                         measured
   =============================  ========
   accuracy, with all 64 at once  0.939
   accuracy, with 16 at a time    0.962
   =============================  ========

.. table:: Accuracy on one half of a scene, from labels in the other half

   ================  ===============  =========  ===========================
   scene             fitted together  predicted  predicted, a tenth brighter
   ================  ===============  =========  ===========================
   Salinas-A         0.995            0.992      0.994
   Samson            0.955            0.956      0.957
   a generated town  0.936            0.937      0.951
   ================  ===============  =========  ===========================

.. table:: Fit and map for 1280 × 1242 × 285 in float32 (1.8 GB), memory-mapped. A pass is X @ S.T

   ========================================  ========
   figure                                    measured
   ========================================  ========
   seconds                                   5.70
   passes                                    16.9
   peak MB                                   188
   time over that for a tenth of the pixels  3.11
   ========================================  ========

Measured by ``python -m benchmarks classifier`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
