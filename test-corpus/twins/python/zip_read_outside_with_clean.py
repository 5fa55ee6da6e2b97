import zipfile


def manifest(path):
    with zipfile.ZipFile(path) as bundle:
        if "manifest" not in bundle.namelist():
            return None
        return bundle.read("manifest")
