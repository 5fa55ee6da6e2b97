try:
    import fast_codec_extension as codec
except ImportError:
    import json as codec

ENCODE = codec.dumps
