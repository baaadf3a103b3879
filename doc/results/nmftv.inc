.. table:: Textured scenes: abundance SRE over ArchetypalAnalysis's, in dB. Median (worst) of 10

   ====================  ===========  ===========  ===========
   method                10 dB        20 dB        30 dB
   ====================  ===========  ===========  ===========
   NMFTV                 2.4 (1.8)    1.4 (1.0)    0.3 (0.2)
   GTVMBOUnmixer, "tv"   2.1 (1.6)    1.4 (1.2)    0.4 (0.3)
   GTVMBOUnmixer, "mbo"  -0.8 (-2.9)  -0.1 (-0.2)  -0.0 (-0.1)
   ====================  ===========  ===========  ===========

.. table:: Gain in dB on the clean cube of the 36 × 36 scene, medians of 7 scenes

   =============================================  ========  ======  ======
   figure                                         measured  target  result
   =============================================  ========  ======  ======
   noise 0.1: NMFTV over NMF                      8.08      ≥ 6     met
   noise 0.1: TVDenoiser over a 3 × 3 × 3 median  6.21      ≥ 3     met
   noise 0.3: NMFTV over NMF                      11.3      ≥ 6     met
   noise 0.3: TVDenoiser over a 3 × 3 × 3 median  7.53      ≥ 3     met
   =============================================  ========  ======  ======

.. table:: NMFTV on real scenes

   ================================================  ========  ======  ======
   figure                                            measured  target  result
   ================================================  ========  ======  ======
   Samson: abundance RMSE after 14 iterations        0.0203    ≤ 0.07  met
   Samson: after 2000                                0.0203    ≤ 0.07  met
   Jasper Ridge: abundance RMSE after 21 iterations  0.0476    ≤ 0.12  met
   Jasper Ridge: after 2000                          0.0477    ≤ 0.12  met
   Jasper Ridge: time of 200 iterations over NMF's   0.712     ≤ 1     met
   ================================================  ========  ======  ======

Measured by ``python -m benchmarks nmftv`` on 2 cores of Intel(R) Xeon(R) Processor @ 2.00GHz, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, SkylakeX).
