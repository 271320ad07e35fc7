/* The dining philosophers' monitor, with one step for each procedure. What a signalled waiter does
 * inside is part of the signaller's step.
 *
 * N: seats. MEALS: for each, or for ever if it is undefined. FAIR: defer to earlier neighbours. */

#define LEFT(i) ((i + N - 1) % N)
#define RIGHT(i) ((i + 1) % N)

bool waiting[N], eating[N];

#ifdef FAIR
/* A place in the line, from 1, or 0 for one who thinks. */
byte place[N], length;
#define AHEAD(i, j) (place[j] == 0 || place[i] < place[j])
#define MAY_EAT(i) (AHEAD(i, LEFT(i)) && AHEAD(i, RIGHT(i)))
#else
#define MAY_EAT(i) (!eating[LEFT(i)] && !eating[RIGHT(i)])
#endif

inline test(i) {
    if
    :: waiting[i] && MAY_EAT(i) ->
        assert(!eating[LEFT(i)] && !eating[RIGHT(i)]);
        waiting[i] = false;
        eating[i] = true
    :: else
    fi
}

active [N] proctype philosopher() {
    byte meals, k;
    do
#ifdef MEALS
    :: meals == MEALS -> break
    :: d_step {
        meals < MEALS;
        meals++;
#else
    :: d_step {
#endif
#ifdef FAIR
        length++;
        place[_pid] = length;
#endif
        waiting[_pid] = true;
        test(_pid)
    };
    d_step {
        eating[_pid];
        eating[_pid] = false;
#ifdef FAIR
        for (k : 0 .. N - 1) {
            place[k] = (place[k] > place[_pid] -> place[k] - 1 : place[k])
        };
        k = 0;
        place[_pid] = 0;
        length--;
#endif
        test(LEFT(_pid));
        test(RIGHT(_pid))
    }
    od
}

#ifdef WHO
ltl served { [] <> !waiting[WHO] }
#endif
