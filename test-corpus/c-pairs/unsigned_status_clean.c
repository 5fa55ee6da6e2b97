static int parse_digit(char c, int *digit)
{
    if (c < '0' || c > '9')
        return -1;
    *digit = c - '0';
    return 0;
}

int digit_or_zero(char c)
{
    int digit;
    signed char status = parse_digit(c, &digit);

    if (status < 0)
        return 0;
    return digit;
}
