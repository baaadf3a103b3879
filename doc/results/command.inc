.. table:: ``sklearn-unmix unmix`` on 1280 × 1242 × 285, in multiples of the format's floor

   ===================  ==============  ================  ========  ==========  ===========
   format               floor, seconds  ``--endmembers``  ``-k 6``  ``--help``  resident MB
   ===================  ==============  ================  ========  ==========  ===========
   ENVI, BIL            2.00            2.56              5.65      0.0268      784
   ENVI, BSQ            2.00            2.65              5.81      0.0329      1,019
   GeoTIFF, compressed  9.57            1.26              2.09      0.00626     912
   EMIT's netCDF        2.82            2.16              4.33      0.0252      796
   ===================  ==============  ================  ========  ==========  ===========

Measured by ``python -m benchmarks command`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
