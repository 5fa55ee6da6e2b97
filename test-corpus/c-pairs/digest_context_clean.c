#include <openssl/evp.h>

int fingerprint(const void *bytes, size_t size, unsigned char *out)
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    int is_done;

    if (context == NULL)
        return 0;
    if (!EVP_DigestInit_ex(context, EVP_sha256(), NULL)) {
        EVP_MD_CTX_free(context);
        return 0;
    }
    is_done = EVP_DigestUpdate(context, bytes, size) && EVP_DigestFinal_ex(context, out, NULL);
    EVP_MD_CTX_free(context);
    return is_done;
}
