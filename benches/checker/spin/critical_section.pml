/* Peterson's algorithm, with one step for each load and store. TURN_FIRST swaps its stores, SELFISH
 * takes the turn, and TEST_AND_SET is a spin lock instead. The loops spin, and never block. */

bool wants[2], waiting[2], locked;
byte turn, inside;

active [2] proctype process() {
    do
    :: waiting[_pid] = true;
#ifdef TEST_AND_SET
        do
        :: d_step { !locked; locked = true }; break
        :: else
        od;
#else
#ifdef TURN_FIRST
        turn = 1 - _pid;
        wants[_pid] = true;
#else
        wants[_pid] = true;
#ifdef SELFISH
        turn = _pid;
#else
        turn = 1 - _pid;
#endif
#endif
        do
        :: !wants[1 - _pid] -> break
        :: else ->
            if
            :: turn == _pid -> break
            :: else
            fi
        od;
#endif
        waiting[_pid] = false;
        d_step { assert(inside == 0); inside++ };
        inside--;
        d_step { wants[_pid] = false; locked = false }
    od
}

#ifdef WHO
ltl served { [] <> !waiting[WHO] }
#endif
