struct codec { char *window; };

int codec_init(struct codec *c, int level);
void codec_destroy(struct codec *c);
