static int weight(int kind)
{
    int weight;
    switch (kind) {
    case 1: weight = 10; break;
    case 2: weight = 20; break;
    }
    return weight; // expect-doubt: uninitialized-use missing-case
}
int second_weight(void) { return weight(2); }

static int price(int kind)
{
    int price;
    switch (kind) {
    case 1: price = 10; break;
    case 2: price = 20; break;
    }
    return price; // expect: uninitialized-use
}
int third_price(void) { return price(3); }
