try:
    import fast_codec_extension as codec
except ImportError:
    pass

ENCODE = codec.dumps  # expect: uninitialized-use
