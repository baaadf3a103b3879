"""The places where the data files are published, and their hashes."""

from typing import NamedTuple


class Source(NamedTuple):
    """The place where a file is published, and the hash that it must have."""

    folder: str  # it begins with owner/repository/commit
    path: str
    sha256: str
    edited_sha256: str = ""  # that of a copy without a person's name, which is accepted too


def _parse(listing: str) -> dict[str, Source]:
    """Return the sources in a listing, by the files' names.

    Each paragraph begins with a folder, which may go on in a second line. Then come the folder's
    files, as ``sha256sum`` prints them.
    """
    sources = {}
    for paragraph in listing.strip().split("\n\n"):
        lines = paragraph.splitlines()
        folder = "".join(line for line in lines if " " not in line)
        for sha256, name in (line.split() for line in lines if " " in line):
            sources[name] = Source(folder, name, sha256)
    return sources


# The files of the scenes and the library.
SOURCES = _parse("""
HarlinLee/gtvMBO-public/6eb0bd6891dc3aa8acdeea3ad4a4a9c1aa78003d/data/samson
1ebacaf7cd32bfc31c0ee3fd56c63a7f29a434893a8b45705fb59cd8a0c8beb6 samson_1.mat
ce768182ce5292390180f827ff5769112cf3d299f4e64ab43e950a310b7ec9fa end3.mat

HarlinLee/gtvMBO-public/6eb0bd6891dc3aa8acdeea3ad4a4a9c1aa78003d/data/jasper
0e4118a6452f6044978a8ca3762fb0f791115467904936d463c4e111e56e682e jasperRidge2_R198.mat
92f5697b43705802b904fd13ba99b6ce65a3d203682864abc3fbec922beec374 end4.mat

EASPORTS14/Hyperspectral-unmixing/064bc2a97881b4bb3df61407e3c8999dd50f0924
999583e92fb0cd14f34183748182ddfac1aeabb1fa8e25e6920b8872d355d440 JasperRidge2_F224_2.mat

AngryCai/GraphConvSC/00d051f835dcf6d66c6c099a1c91c62ff76fa78c/HSI_Datasets
d75684ed3ab71a1024cee0f9db9061f50a3523a92ff5edfbbb1eed976b9f1721 SalinasA_corrected.mat
17814c1d3296c0e29b27f320f2c4174d2a68adb87e376abe78f02923e2c2e454 SalinasA_gt.mat

ricardoborsoi/MUA_SparseUnmixing/089f5d61162807a5304759e293b132ed9d0d6ab4
fe2be84e4da2abf6ab00091b36f30a1a8dd247d18a78146f61235c8b5229da63 USGS_1995_Library.mat

LinaZhuang/NMF-QMV_demo/571b93010acc6fbd10aff3f3fe07b1172f2eeb09
755772e67f6dd58d5bbcb650007f8e22198b46b27c7afcfe74f84b1d8abfc73a Rcuprite50x90x188.mat

Alex-CruzG/NEBEAE/b64034da343151002f21a3bcb263e83505f10170
011be17bb753b7d608745d5130fbb1bf326a6cb984421207ef72091fc7a33503 groundTruth_Cuprite_nEnd12.mat

Germano-Pansini/SpectralUnmixing-Project/71f58cdc3e80af4856aaf3cc57bfb2c9b11246ef
/Dataset/HySpex/full_hs
37a49d9e21df46fc7ae41f53167de0c2aceed06e028c48239893e206f8c4ccf8 Full.tif
875404b13dfda7e3b77b9448f8e860f73457e3c47302fb85f9d9cc53d2e71e56 Full.hdr

Germano-Pansini/SpectralUnmixing-Project/71f58cdc3e80af4856aaf3cc57bfb2c9b11246ef
/Dataset/HySpex/all_targets_hs/TargetsROIs
9976e1a83c85fd89e2956707432d9c9e16f13bec7b929d8e5cc0773dfc9a995b masks.mat

Germano-Pansini/SpectralUnmixing-Project/71f58cdc3e80af4856aaf3cc57bfb2c9b11246ef
/Dataset/spectral_libraries/SVC_data
997d84bbb18dbfc51978b61de4c0d86095ba9331d1ded1697fc003e932e409f1 DLR_HySU_SVC_ASCII.txt

Germano-Pansini/SpectralUnmixing-Project/71f58cdc3e80af4856aaf3cc57bfb2c9b11246ef
/Dataset/spectral_libraries/HySpex_library
4b36521ee2ae002743f3c8a1d64f0eb1b00975bc66afd50c52f121580917794b DLR_HySU_HS_library_ASCII.txt
""")

# The files of the guides. Those of Berlin get shorter names than they were published under.
_BERLIN = "jakimowb/enmapbox_testmigration2/0ed9f9c2da1f2292945c79d9b3ad8db8842ff734"
_BERLIN_LIBRARY = "jakimowb/enmapbox_testmigration2/bc38afcaccb289b9b06a2c74c9c45fc387712594"
BERLIN = {
    "scene.bsq": Source(
        _BERLIN,
        "enmapbox/testdata/UrbanGradient/EnMAP02_Berlin_Urban_Gradient_2009.bsq",
        "c98980f3365726b0a3213b5824947a496955ec19163182b94ef777182a93a5f4",
    ),
    "scene.hdr": Source(
        _BERLIN,
        "enmapbox/testdata/UrbanGradient/EnMAP02_Berlin_Urban_Gradient_2009.hdr",
        "f16ca843853589887ae53abaa0f3c75524c4c83f3f3e40bc4b21c0d2cf7a804b",
        "a8b5cbacd74ffdbcea7c37f051b86c35e21b72bfa42e8073b95c2b111ec65b50",
    ),
    "fractions.bsq": Source(
        _BERLIN,
        "enmapbox/testdata/UrbanGradient/LandCov_Layer_Level2_Berlin_Urban_Gradient_2009.bsq",
        "17dea7e7ddbdb8c510eefca757a0daec2efa245e583a4391ef102ba77dcc3a54",
    ),
    "fractions.hdr": Source(
        _BERLIN,
        "enmapbox/testdata/UrbanGradient/LandCov_Layer_Level2_Berlin_Urban_Gradient_2009.hdr",
        "240ff9898a51e8b77fdb29f46a71ce33d3808842d9e690fd19fe33776dfe4ff0",
        "6f6d8813204f46e4baeab8e116bf3498b9ffc2040f194eff57207749e583420f",
    ),
    "library.sli": Source(
        _BERLIN_LIBRARY,
        "enmapboxtestdata/SpecLib_BerlinUrbanGradient.sli",
        "351641cb6fd331077a0fdd9956269b13c415bde559bffd63b6d1ac51b8a45a0f",
    ),
    "library.hdr": Source(
        _BERLIN_LIBRARY,
        "enmapboxtestdata/SpecLib_BerlinUrbanGradient.hdr",
        "a48b5c42b21396bf2262fe3eec6d63ca9a63aebd2a81afbdd596a91bbcf48796",
    ),
}
METALS = _parse("""
ansh63766/Multivariate-Calibration/03de703b89e20b36e937b40708834dbe6488ef84
6100a9539e3b7ee54b1ea487496a87913f2d88a5a91e7c64315b7630d3d6e5be Inorfull.mat
""")
CORN = _parse("""
danforthcenter/plantcv/3ffe3d81e1a08fef82091422ea9a3a5ec6fc0838/tests/testdata
a2601d42ee03e71b8426ee8d11596af85c0f4504373640bc51ecac03ae98497b corn-kernel-hyperspectral.hdr
5b674ce27d97eef9c3a0e3957a1c39d84ec40d90a9e7c521dade50e089dfa860 corn-kernel-hyperspectral.raw
""")
LANDSAT = _parse("""
bleutner/RStoolbox/6d5320cc59a49b91e087b0c447479c4044d55064/inst/external/landsat
57d6bee8d72fb31239e2e29610fedfda795f88aed4561e6076090d3605542b60 LT52240631988227CUB02_B1.TIF
21c42db56c58a3c0b58ff7fd731413ca15e6db5a34d088c4e55087d6cfbe2a3e LT52240631988227CUB02_B2.TIF
5f5c24b1940d0cf286565a0fa9192ca098f6eb9550311832cd69c4c6434e0e0d LT52240631988227CUB02_B3.TIF
4f283663f9cd56bb79ae24c419c87507aca2b0eb96d609e946798d21007b164f LT52240631988227CUB02_B4.TIF
0f045e153850a326734c77f77ea98e77f35a9a5901c9d0eb6ce984941dc51872 LT52240631988227CUB02_B5.TIF
7d9af7349fcee8bd34d55a5d7fee50cd207eefaab1e4d75fdbca4b33a289f49c LT52240631988227CUB02_B6.TIF
ee9613bade4113b735bd8e3fadfd9227e92fc320f4d41a74173987cb58eca920 LT52240631988227CUB02_B7.TIF
50a4f2823cc83e325cc3a574784314ea62a84ae8657740f0d5984ebaac787be5 LT52240631988227CUB02_MTL.txt
""")
MINERALS = _parse("""
Ehlmann-research-group/WISER/fa5ffac62a7bf30dd31629bdc4a73202f5568719
/src/wiser/data/usgs_default_ref_lib
af6a6c5d82ea65039a6e1983c1d882e23d11435a9f3318c3dc7fc22db267e5fe USGS_Mineral_Spectral_Library.hdr
b014e3d542df7608db078c767031bf393364457e4e610e33c405823f3149319f USGS_Mineral_Spectral_Library.sli
""")
POWDERS = _parse("""
beatricebs/continuum-removal-spectra/a6f6ce897faa64cb20f9987be2b5eeef6caaaaca/Data
999bc93db9e6d98344e6e30c9a114164368c375ab2b0f5ae2e2a71ed3acdd9a2 FV7_00000.asd.rts.txt
52f262c5dff63be623034eea3c2d8b499d1babe5666263dc2846b362cda4b501 FV7_00001.asd.rts.txt
0264e1742cff792c2c70bd6b9da18d054eecc7f6afdf517e4194faa87182028b FV7_00002.asd.rts.txt
aa525e68978f9cce9169c4f56edb0b9b488f1d6cf4d37487b4eee0a7ae07b204 Nau-1_00000.asd.rts.txt
2c20d899412f61b7f2dab7a077cb0cffddea8079532b9029a724959719735a8f Nau-1_00001.asd.rts.txt
f3456691d73fe24ead88ad4d2be20f8e92b1b579e514722c8e53624c5bfe276e Nau-1_00002.asd.rts.txt
d4f08c8b2cfd88270899f553272146b10ba54f266c5223476771f68b31f7ea24 Nau-1_10_FV7_90_00000.asd.rts.txt
53d29978a1396a70e7a22da9d4fac33a55d7e287af96e198005d60364c313c52 Nau-1_10_FV7_90_00001.asd.rts.txt
d7f3ab30c2c87fdd34ac77699663ca053a72da219ada58f6cc8c0c8000c21e57 Nau-1_10_FV7_90_00002.asd.rts.txt
e00fd2174402c17877ecdf83f1981cad0cb51a837c1200d937e9ea898f87cc71 Nau-1_20_FV7_80_00000.asd.rts.txt
598e55fab8db718f6d066be6bc09aaf13f95c5a3bf2faa0fa1dedc09a9006d55 Nau-1_20_FV7_80_00001.asd.rts.txt
9a36a1e3f2571a3664dae09eb3a5a408fb76cff47b02883179af69d851df93e3 Nau-1_20_FV7_80_00002.asd.rts.txt
6c51cf702aa69f7b666a0fc08d3e3dffc8bbb492aba12643dd65ec379ecc8f15 Nau-1_30_FV7_70_00000.asd.rts.txt
061bd788c39742a5a919f7da486817d06f7fb3346c0e0db1f407f50a96298686 Nau-1_30_FV7_70_00001.asd.rts.txt
be39efee7ebba0787ebd212f58cbee513a63b834e2442d64f27bfd16c868335c Nau-1_30_FV7_70_00002.asd.rts.txt
2cff1a5a32b576cceceb4749f7767caaec2eff8bb2f1c8c6f65a6a6a4daf7858 Nau-1_40_FV7_60_00000.asd.rts.txt
969f2b835b69e9bc2889fc1a1c063f941c090a92e25488caee675655a075159a Nau-1_40_FV7_60_00001.asd.rts.txt
bfa56cadae6343d50aa1c7ebb88002c3b12aba6da999a3559304d2b5df95cf2e Nau-1_40_FV7_60_00002.asd.rts.txt
b21701410c492a676910d183056442450778ff16531ad4ef88bcc25feee37605 Nau-1_50_FV7_50_00000.asd.rts.txt
f92e2625a33160ea236133a7c0ee995430bd4b823016eb2560e2f2692bfeb479 Nau-1_50_FV7_50_00001.asd.rts.txt
bc419038d637a420fc055badb6eb8c432a296d5dddff1dea309953210620f536 Nau-1_50_FV7_50_00002.asd.rts.txt
99ee82a262c3373cc87eddfc550cc85e5ad007ee527ebdba1433dd8d156522b7 Nau-1_60_FV7_40_00000.asd.rts.txt
12ab5bf65dc6d46b0ff351e23ece1a44178c5219b7544ea48022af937295109f Nau-1_60_FV7_40_00001.asd.rts.txt
c2ae8bff2ff207d9662d4f2b76e7c8d5494090dde639771491ff33a2a71080c3 Nau-1_60_FV7_40_00002.asd.rts.txt
f9e5d1f1c52859f267debd7113f8c1f69944c1911b6efe21689af7713549ee14 Nau-1_70_FV7_30_00000.asd.rts.txt
5e71deccb6f7ba683e60ebd9b692098e1a1f6beaf2cb560f6fc0a1ef97b2695d Nau-1_70_FV7_30_00001.asd.rts.txt
c830c03abd2eaac5e9b5e6a5b412e850ffa862f0f55b4aea6da5568205cdb9f4 Nau-1_70_FV7_30_00002.asd.rts.txt
b06ee2ad663f2b55d610b71eaef188fed764fc11928256268108b09834e1ceb0 Nau-1_80_FV7_20_00000.asd.rts.txt
620945319cc8f839010ec65c268004ece386d91a21f8756d0bbdfbf57ece248a Nau-1_80_FV7_20_00001.asd.rts.txt
e461ad837c345dbf0197d77d316f139b515562e835930253803dc90e86529922 Nau-1_80_FV7_20_00002.asd.rts.txt
d5193af73db89dd53d2e5e990dd2b1d2d4afda03e21ab1d8294c5d488fb6fa3a Nau-1_90_FV7_10_00000.asd.rts.txt
941786ba40e01a94762df2f0b6f4fb5c8c1591ec3d505761755d6fdba1cfb9d6 Nau-1_90_FV7_10_00001.asd.rts.txt
7d51423fc4f4a6c0d8cc0c9b694480bfe37c47ca35023b33a1707714899b7898 Nau-1_90_FV7_10_00002.asd.rts.txt
""")
