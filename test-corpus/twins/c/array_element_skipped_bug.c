int brightness(int red, int green, int blue, int grey)
{
    int channel[3];

    channel[0] = red;
    channel[1] = grey ? red : green;
    if (!grey)
        channel[2] = blue;
    if (channel[2] > channel[1]) // expect: uninitialized-use
        return channel[2];
    return channel[0];
}
