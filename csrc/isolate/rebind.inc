/* Changes what the symbols of a loaded library are bound to. The includer defines _GNU_SOURCE.
 *
 * The loader binds a library's references to the first definition in the process, even where the library
 * has its own. RTLD_DEEPBIND would reverse that for malloc too, and so break hosts that replace it. */
#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined __x86_64__
enum { CALL = R_X86_64_JUMP_SLOT, ADDRESS = R_X86_64_GLOB_DAT, POINTER = R_X86_64_64,
       TLS_MODULE = R_X86_64_DTPMOD64, TLS_OFFSET = R_X86_64_DTPOFF64 };
#elif defined __aarch64__
enum { CALL = R_AARCH64_JUMP_SLOT, ADDRESS = R_AARCH64_GLOB_DAT, POINTER = R_AARCH64_ABS64,
       TLS_MODULE = R_AARCH64_TLS_DTPMOD, TLS_OFFSET = R_AARCH64_TLS_DTPREL };
#else
#define CANNOT_REBIND
enum { CALL = -1, ADDRESS = -2, POINTER = -3, TLS_MODULE = -4, TLS_OFFSET = -5 };
#endif

typedef struct dl_phdr_info loaded_object;

typedef struct {
    const char *name;
    void *address;
} substitute;

typedef struct {
    bool own_functions, own_data;  /* bind these to the library's own definitions */
    const substitute *substitutes; /* for what it imports; the last has no name */
} binding;

static const ElfW(Phdr) *segment_of_type(const loaded_object *object, uint32_t type) {
    for (int k = 0; k < object->dlpi_phnum; k++)
        if (object->dlpi_phdr[k].p_type == type) return &object->dlpi_phdr[k];
    return NULL;
}

static const ElfW(Phdr) *segment_at(const loaded_object *object, uintptr_t address) {
    for (int k = 0; k < object->dlpi_phnum; k++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[k];
        if (segment->p_type == PT_LOAD && address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return segment;
    }
    return NULL;
}

/* Writes one word of the object, and leaves its page protected as it was. */
static bool overwrite(const loaded_object *object, uintptr_t *word, uintptr_t value) {
    const ElfW(Phdr) *segment = segment_at(object, (uintptr_t)word), *relro = segment_of_type(object, PT_GNU_RELRO);
    if (!segment) return false;
    uintptr_t size = (uintptr_t)sysconf(_SC_PAGESIZE), page = (uintptr_t)word & -size;
    uintptr_t sealed = relro ? object->dlpi_addr + relro->p_vaddr : 0;
    bool is_sealed = relro && page >= (sealed & -size) && page < ((sealed + relro->p_memsz) & -size);
    bool read_only = is_sealed || !(segment->p_flags & PF_W);
    int protection = PROT_READ | (segment->p_flags & PF_X ? PROT_EXEC : 0);
    if (read_only && mprotect((void *)page, size, protection | PROT_WRITE)) return false;
    __atomic_store_n(word, value, __ATOMIC_RELEASE);
    return !read_only || !mprotect((void *)page, size, protection);
}

static uintptr_t dynamic_entry(const loaded_object *object, int64_t tag) {
    const ElfW(Phdr) *dynamic = segment_of_type(object, PT_DYNAMIC);
    if (!dynamic) return 0;
    for (const ElfW(Dyn) *entry = (void *)(object->dlpi_addr + dynamic->p_vaddr); entry->d_tag; entry++)
        if (entry->d_tag == tag) return entry->d_un.d_val;
    return 0;
}

/* glibc adds the object's base to these entries, and other loaders do not. */
static const void *dynamic_table(const loaded_object *object, int64_t tag) {
    uintptr_t address = dynamic_entry(object, tag);
    return (void *)(address && address < object->dlpi_addr ? address + object->dlpi_addr : address);
}

/* What the relocated word should hold: `now`, if the binding leaves it alone. */
static uintptr_t bound_value(const loaded_object *object, const binding *wanted, const Elf64_Rela *relocation,
                             const Elf64_Sym *symbol, const char *name, uintptr_t now) {
    int type = (int)ELF64_R_TYPE(relocation->r_info);
    uintptr_t addend = (uintptr_t)relocation->r_addend;
    if (symbol->st_shndx == SHN_UNDEF) {
        for (const substitute *each = wanted->substitutes; each && each->name; each++)
            if (!strcmp(name, each->name)) return (uintptr_t)each->address + addend;
        return now;
    }
    /* Weak definitions are C++'s inline functions and type tags, which are meant to be shared. */
    int kind = ELF64_ST_TYPE(symbol->st_info);
    bool is_wanted = kind == STT_FUNC ? wanted->own_functions : (kind == STT_OBJECT || kind == STT_TLS) && wanted->own_data;
    if (!is_wanted || ELF64_ST_BIND(symbol->st_info) != STB_GLOBAL) return now;
    if (type == TLS_MODULE) return object->dlpi_tls_modid;
    if (type == TLS_OFFSET) return symbol->st_value + addend;
    /* A pointer may be a variable, which the library has set to something else of its own since. */
    if (type == POINTER && (!now || segment_at(object, now))) return now;
    return object->dlpi_addr + symbol->st_value + addend;
}

static bool rebind_table(const loaded_object *object, const binding *wanted, int64_t table, int64_t bytes) {
    const Elf64_Rela *relocations = dynamic_table(object, table);
    const Elf64_Sym *symbols = dynamic_table(object, DT_SYMTAB);
    const char *names = dynamic_table(object, DT_STRTAB);
    size_t count = relocations ? dynamic_entry(object, bytes) / sizeof *relocations : 0;
    for (size_t k = table == DT_RELA ? dynamic_entry(object, DT_RELACOUNT) : 0; k < count; k++) {
        int type = (int)ELF64_R_TYPE(relocations[k].r_info);
        if (type != CALL && type != ADDRESS && type != POINTER && type != TLS_MODULE && type != TLS_OFFSET) continue;
        const Elf64_Sym *symbol = &symbols[ELF64_R_SYM(relocations[k].r_info)];
        uintptr_t address = object->dlpi_addr + relocations[k].r_offset;
        if (symbol == symbols || address % sizeof address) continue;
        uintptr_t *word = (uintptr_t *)address;
        uintptr_t value = bound_value(object, wanted, &relocations[k], symbol, names + symbol->st_name, *word);
        if (value != *word && !overwrite(object, word, value)) return false;
    }
    return true;
}

/* False on a processor whose relocations are not known, or if the system forbids the change. */
static bool rebind(const loaded_object *object, const binding *wanted) {
#ifdef CANNOT_REBIND
    return false;
#endif
    return rebind_table(object, wanted, DT_RELA, DT_RELASZ) && rebind_table(object, wanted, DT_JMPREL, DT_PLTRELSZ);
}

typedef struct {
    uintptr_t address;
    loaded_object *found;
} object_search;

static int match_object(loaded_object *object, size_t size, void *context) {
    object_search *search = context;
    (void)size;
    if (!segment_at(object, search->address)) return 0;
    *search->found = *object;
    return 1;
}

static bool object_at(const void *address, loaded_object *found) {
    return dl_iterate_phdr(match_object, &(object_search){(uintptr_t)address, found});
}
