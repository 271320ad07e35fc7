/* Three readers and two writers in a Hoare monitor, with one step for each procedure and the
 * signals that it sets off. READERS or WRITERS says who is preferred; with neither it is Hoare's. */

bool waiting[5];
byte readers, writers;
chan may_write = [2] of { byte };

#define READERS_WAIT (waiting[0] || waiting[1] || waiting[2])

#ifdef READERS
#define DEFERS false
#else
#define DEFERS (len(may_write) > 0)
#endif

#ifdef WRITERS
#define KEEPS_ON (len(may_write) > 0)
#else
#define KEEPS_ON false
#endif

/* Each reader signals the next, so one signal admits them all. */
inline signal_readers() {
    readers = readers + waiting[0] + waiting[1] + waiting[2];
    waiting[0] = false;
    waiting[1] = false;
    waiting[2] = false
}

inline signal_writer() {
    if
    :: len(may_write) > 0 -> may_write ? next; waiting[next] = false; writers++; next = 0
    :: else
    fi
}

active [3] proctype reader() {
    byte next;
    do
    :: d_step {
        if
        :: writers > 0 || DEFERS -> waiting[_pid] = true
        :: else -> readers++; signal_readers()
        fi
    };
    d_step {
        !waiting[_pid];
        assert(writers == 0);
        readers--;
        if
        :: readers == 0 -> signal_writer()
        :: else
        fi
    }
    od
}

active [2] proctype writer() {
    byte next;
    do
    :: d_step {
        if
        :: writers + readers > 0 -> waiting[_pid] = true; may_write ! _pid
        :: else -> writers++
        fi
    };
    d_step {
        !waiting[_pid];
        assert(writers == 1 && readers == 0);
        writers--;
        if
        :: READERS_WAIT && !KEEPS_ON -> signal_readers()
        :: else -> signal_writer()
        fi
    }
    od
}

#ifdef WHO
ltl served { [] <> !waiting[WHO] }
#endif
