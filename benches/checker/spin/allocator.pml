/* Three clients of a single resource. A Hoare signal hands it to the waiter. With MESA, the waiter
 * tests again in a step of its own. */

bool busy, waiting[3], asleep[3];
chan free = [3] of { byte };

active [3] proctype client() {
    byte next;
    do
    :: d_step {
        !asleep[_pid];
        if
        :: busy -> waiting[_pid] = true; asleep[_pid] = true; free ! _pid
        :: else -> waiting[_pid] = false; busy = true
        fi
    };
#ifdef MESA
    if
    :: waiting[_pid]
    :: else -> d_step {
        busy = false;
        if
        :: len(free) > 0 -> free ? next; asleep[next] = false; next = 0
        :: else
        fi
    }
    fi
#else
    d_step {
        !asleep[_pid];
        if
        :: len(free) > 0 -> free ? next; asleep[next] = false; waiting[next] = false; next = 0
        :: else -> busy = false
        fi
    }
#endif
    od
}

#ifdef WHO
ltl served { [] <> !waiting[WHO] }
#endif
