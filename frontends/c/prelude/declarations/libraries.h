/* The types of widely used libraries. They are known in every file, so each has its library's prefix. */

#pragma header glib.h
typedef char gchar;
typedef signed char gint8;
typedef unsigned char guchar, guint8;
typedef short gshort, gint16;
typedef unsigned short gushort, guint16;
typedef int gint, gint32, gboolean;
typedef unsigned guint, guint32, gunichar, GQuark;
typedef long glong, gint64, gssize, goffset;
typedef unsigned long gulong, guint64, gsize;
typedef float gfloat;
typedef double gdouble;
typedef void *gpointer;
typedef const void *gconstpointer;
typedef char **GStrv;
typedef void (*GDestroyNotify)(void *);
typedef struct _GList { void *data; struct _GList *next, *prev; } GList;
typedef struct _GSList { void *data; struct _GSList *next; } GSList;
typedef struct _GError { GQuark domain; int code; char *message; } GError;
typedef struct _GString { char *str; gsize len, allocated_len; } GString;
typedef struct _GArray { char *data; guint len; } GArray;
typedef struct _GPtrArray { void **pdata; guint len; } GPtrArray;
typedef struct { void *_state; } GMutex;

#pragma header Python.h
typedef long Py_ssize_t, Py_hash_t;
typedef unsigned Py_UCS4;
typedef struct _typeobject PyTypeObject;
typedef struct _ts PyThreadState;
typedef struct _object { Py_ssize_t ob_refcnt; PyTypeObject *ob_type; } PyObject;
typedef struct { PyObject ob_base; Py_ssize_t ob_size; } PyVarObject;
extern PyObject _Py_NoneStruct, _Py_NotImplementedStruct;

#pragma header lua.h
typedef struct lua_State lua_State;
typedef long long lua_Integer;
typedef double lua_Number;

#pragma header zlib.h
typedef unsigned char Bytef;
typedef unsigned uInt;
typedef unsigned long uLong, uLongf;
typedef struct gzFile_s *gzFile;

#pragma header linux/types.h
typedef signed char __s8;
typedef unsigned char __u8;
typedef short __s16;
typedef unsigned short __u16, __le16, __be16;
typedef int __s32;
typedef unsigned __u32, __le32, __be32;
typedef long long __s64;
typedef unsigned long long __u64, __le64, __be64;

/* A call of an unknown name in capitals is taken for a macro that assigns, so those with models are
   declared. Most are macros in their libraries, and take any pointer. */
#pragma header capitals
void Py_INCREF(void *), Py_XINCREF(void *), Py_DECREF(void *), Py_XDECREF(void *);
void PyList_SET_ITEM(void *, Py_ssize_t, void *), PyTuple_SET_ITEM(void *, Py_ssize_t, void *);
void PyStructSequence_SET_ITEM(void *, Py_ssize_t, void *);
PyObject *PyList_GET_ITEM(void *, Py_ssize_t), *PyTuple_GET_ITEM(void *, Py_ssize_t);
Py_ssize_t PyList_GET_SIZE(void *), PyTuple_GET_SIZE(void *), PyBytes_GET_SIZE(void *);
Py_ssize_t PyUnicode_GET_LENGTH(void *), Py_SIZE(void *);
PyTypeObject *Py_TYPE(void *);
double PyFloat_AS_DOUBLE(void *);
char *PyBytes_AS_STRING(void *);
void BUG(void);
_Bool IS_ERR(const void *), IS_ERR_OR_NULL(const void *);
long PTR_ERR(const void *);
int PTR_ERR_OR_ZERO(const void *);
void *ERR_PTR(long), *ERR_CAST(const void *);
