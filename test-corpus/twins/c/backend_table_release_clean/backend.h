struct backend {
    int *(*acquire)(void);
    void (*release)(int *cell);
};

extern const struct backend heap_backend;
