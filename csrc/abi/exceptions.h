/* Catches the C++ exceptions of callbacks, with no need of a C++ compiler or runtime. */
#ifndef POUNCE_EXCEPTIONS_H
#define POUNCE_EXCEPTIONS_H

#include <unwind.h>

_Unwind_Reason_Code pounce_catch(int version, _Unwind_Action actions, _Unwind_Exception_Class kind,
                                 struct _Unwind_Exception *exception, struct _Unwind_Context *context);

/* In a function that says this, a call that throws returns instead, with an undefined result.
 * 0x1b is DWARF's code for a relative address. */
#define CATCH_EXCEPTIONS __asm__(".cfi_personality 0x1b, pounce_catch")

/* If the last call threw: destroys the exception, and returns the mangled name of its type. Or else NULL. */
const char *pounce_caught(void);

#endif
