NLTV
----

.. table:: Figure 9: accuracy two decades each way from λ = 1e4 and μ = 1e-4, medians of 3 seeds

   =========  =======  ======  =====  ======  =====
   scene      printed  centre  best   median  worst
   =========  =======  ======  =====  ======  =====
   Salinas-A  0.837    0.792   0.858  0.821   0.549
   bilinear   0.999    0.916   0.921  0.903   0.409
   =========  =======  ======  =====  ======  =====

.. figure:: /results/nltv.png

   Accuracy of the quadratic model from k-means++.

RSFoBa
------

.. table:: Table VI: the best λ at 30 dB with white noise, and the abundances' SRE in dB

   ========  ===  =========  ======  ========  ==============  ===========
   minerals  p    printed λ  best λ  SRE at 0  at the printed  at the best
   ========  ===  =========  ======  ========  ==============  ===========
   3         inf  1          0       33.8      29.5            33.8
   3         2    1          0       33.8      31.8            33.8
   5         inf  0.3        10      6.31      6.31            6.34
   5         2    1          0.1     6.16      6.25            6.36
   7         inf  0.3        0.1     15.6      16.6            16.9
   7         2    0.1        0       16.3      8.02            16.3
   9         inf  0.05       0.5     5.96      6.03            7.76
   9         2    0.05       0.5     0.565     0.943           5.60
   ========  ===  =========  ======  ========  ==============  ===========

.. figure:: /results/rsfoba.png

   SRE in dB for five minerals, over σ and over the block size.

CUSAL
-----

.. table:: SRE in dB over σ, with 40 bands at 5 dB. The paper prints no such sweep

   ====================  ======  =========  ===============
   kernel                best σ  SRE there  SRE with "auto"
   ====================  ======  =========  ===============
   gaussian              0.316   32.9       21.1
   inverse-multiquadric  0.316   33.9       33.9
   laplacian             1.00    33.4       33.3
   ====================  ======  =========  ===============

.. figure:: /results/cusal.png

   SRE in dB over σ, and over the paper's λ for the sparse form.

NMF-TV
------

.. table:: SRE of the rebuilt cube in dB. The paper gives one setting (2, 0.1, 10), and no figure

   =====  ===================  ====  =====================  ========
   noise  the paper's setting  best  its two weights and ρ  defaults
   =====  ===================  ====  =====================  ========
   0.100  35.2                 37.2  0.2, 1, 100            38.7
   0.300  23.3                 27.2  20, 0.01, 100          30.3
   =====  ===================  ====  =====================  ========

.. figure:: /results/nmftv.png

   SRE in dB of the paper's model, at the best third parameter.

Measured by ``python -m benchmarks sweeps.others`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
