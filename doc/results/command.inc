.. table:: ``sklearn-unmix unmix`` on 1280 × 1242 × 285, in multiples of the format's floor

   ===================  ==============  ================  ========  ==========  ===========
   format               floor, seconds  ``--endmembers``  ``-k 6``  ``--help``  resident MB
   ===================  ==============  ================  ========  ==========  ===========
   ENVI, BIL            2.54            1.91              2.80      0.0322      822
   ENVI, BSQ            3.15            1.93              2.76      0.0304      1,160
   GeoTIFF, compressed  15.3            1.38              1.25      0.00445     880
   EMIT's netCDF        3.13            2.25              2.73      0.0231      780
   ===================  ==============  ================  ========  ==========  ===========

.. table:: 4 BIL scenes in one command, in floors

   =================================  ========
   figure                             measured
   =================================  ========
   each further scene, known spectra  0.720
   =================================  ========

.. table:: The command and the Orfeo Toolbox, on the ENVI scene

   ====================  ==============  ================
   program               time in floors  RMSE of the maps
   ====================  ==============  ================
   ours, known spectra   1.91            0.00571
   Orfeo, known spectra  3.01            0.00909
   ours, blind           2.80            0.00814
   Orfeo, blind          29.4            0.0151
   ====================  ==============  ================

Measured by ``python -m benchmarks command`` on 2 cores of AMD EPYC, with Python 3.11.7, scikit-learn 1.9.1 and NumPy 2.4.6 (openblas, Haswell).
