struct range { int low, high; };

int span_of(int low, int high, int bounded)
{
    struct range r;

    r.low = low;
    if (bounded)
        r.high = high;
    else
        r.high = low;
    return r.high > r.low ? r.high - r.low : 0;
}
