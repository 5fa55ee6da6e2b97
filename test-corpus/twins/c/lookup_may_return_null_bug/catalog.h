struct item { int id; int price; };

const struct item *catalog_find(int id);
