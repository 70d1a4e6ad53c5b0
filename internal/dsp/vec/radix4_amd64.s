//go:build !purego

#include "textflag.h"

// Multiplies the complex128s in x by those in w. It rounds as Go does, without FMA.
#define TURN(x, w, t, u) \
	VMOVDDUP  w, t;      \
	VPERMILPD $15, w, w; \
	VPERMILPD $5, x, u;  \
	VMULPD    t, x, x;   \
	VMULPD    w, u, u;   \
	VADDSUBPD u, x, x

// Joins the four quarters at DI, which lie R8 bytes apart. R9 is 3·R8.
#define JOIN(a, b, c, d, wb, wc, wd, t, u) \
	VMOVUPD   (DI), a;       \
	VMOVUPD   (DI)(R8*1), b; \
	VMOVUPD   (DI)(R8*2), c; \
	VMOVUPD   (DI)(R9*1), d; \
	TURN(b, wb, t, u);       \
	TURN(c, wc, t, u);       \
	TURN(d, wd, t, u);       \
	VADDPD    c, a, t;       \
	VSUBPD    c, a, c;       \
	VADDPD    d, b, u;       \
	VSUBPD    d, b, wd;      \
	VSUBPD    b, d, wb;      \
	VPERMILPD $5, wd, wd;    \
	VPERMILPD $5, wb, wb;    \
	VADDPD    u, t, a;       \
	VADDSUBPD wb, c, b;      \
	VADDSUBPD wd, c, d;      \
	VSUBPD    u, t, c;       \
	VMOVUPD   a, (DI);       \
	VMOVUPD   b, (DI)(R8*1); \
	VMOVUPD   c, (DI)(R8*2); \
	VMOVUPD   d, (DI)(R9*1)

#define LOAD_TWIDDLES \
	VMOVUPD (SI), X4;   \
	VMOVUPD 16(SI), X5; \
	VMOVUPD 32(SI), X6

// func radix4AVX2(x *complex128, n int, twiddles *complex128, span int)
// Takes two elements at a time, and the last of an odd span alone.
TEXT ·radix4AVX2(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ span+24(FP), R8
	SHLQ $4, DX
	ADDQ DI, DX
	SHLQ $4, R8
	LEAQ (R8)(R8*2), R9

group:
	MOVQ twiddles+16(FP), SI
	MOVQ span+24(FP), CX

two:
	LOAD_TWIDDLES
	VINSERTF128 $1, 48(SI), Y4, Y4
	VINSERTF128 $1, 64(SI), Y5, Y5
	VINSERTF128 $1, 80(SI), Y6, Y6
	JOIN(Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8)
	ADDQ        $32, DI
	ADDQ        $96, SI
	SUBQ        $2, CX
	CMPQ        CX, $1
	JGT         two
	JLT         next
	LOAD_TWIDDLES
	JOIN(X0, X1, X2, X3, X4, X5, X6, X7, X8)
	ADDQ        $16, DI

next:
	ADDQ R9, DI
	CMPQ DI, DX
	JB   group
	VZEROUPPER
	RET

// Sets re and im to the Lanes at base times the complex64 at offset(w).
#define LOAD_TURNED(base, offset, w, re, im) \
	VBROADCASTSS offset(w), Y12;     \
	VBROADCASTSS (offset+4)(w), Y13; \
	VMOVUPS      (base), Y14;        \
	VMOVUPS      32(base), Y15;      \
	VMULPS       Y12, Y14, re;       \
	VMULPS       Y13, Y14, im;       \
	VFNMADD231PS Y13, Y15, re;       \
	VFMADD231PS  Y12, Y15, im

// Transforms the four Lanes in Y0–Y7, and leaves them there.
#define BUTTERFLY \
	VADDPS Y4, Y0, Y8;   \
	VADDPS Y5, Y1, Y9;   \
	VSUBPS Y4, Y0, Y10;  \
	VSUBPS Y5, Y1, Y11;  \
	VADDPS Y6, Y2, Y12;  \
	VADDPS Y7, Y3, Y13;  \
	VSUBPS Y6, Y2, Y14;  \
	VSUBPS Y7, Y3, Y15;  \
	VADDPS Y12, Y8, Y0;  \
	VADDPS Y13, Y9, Y1;  \
	VADDPS Y15, Y10, Y2; \
	VSUBPS Y14, Y11, Y3; \
	VSUBPS Y12, Y8, Y4;  \
	VSUBPS Y13, Y9, Y5;  \
	VSUBPS Y15, Y10, Y6; \
	VADDPS Y14, Y11, Y7

#define STORE(offset, base, re, im) \
	VMOVUPS re, offset(base); \
	VMOVUPS im, (offset+32)(base)

// func radix4LanesAVX2(x *Lanes, n int, twiddles *complex64, span int)
TEXT ·radix4LanesAVX2(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), DI
	MOVQ n+8(FP), DX
	MOVQ span+24(FP), R8
	SHLQ $6, DX
	ADDQ DI, DX
	SHLQ $6, R8

group:
	MOVQ twiddles+16(FP), SI
	MOVQ span+24(FP), CX

element:
	LEAQ    (DI)(R8*1), R9
	LEAQ    (DI)(R8*2), R10
	LEAQ    (R9)(R8*2), R11
	VMOVUPS (DI), Y0
	VMOVUPS 32(DI), Y1
	LOAD_TURNED(R9, 0, SI, Y2, Y3)
	LOAD_TURNED(R10, 8, SI, Y4, Y5)
	LOAD_TURNED(R11, 16, SI, Y6, Y7)
	BUTTERFLY
	STORE(0, DI, Y0, Y1)
	STORE(0, R9, Y2, Y3)
	STORE(0, R10, Y4, Y5)
	STORE(0, R11, Y6, Y7)
	ADDQ    $64, DI
	ADDQ    $24, SI
	DECQ    CX
	JNZ     element
	LEAQ    64(R11), DI
	CMPQ    DI, DX
	JB      group
	VZEROUPPER
	RET

// Loads product number AX, and moves AX on by a quarter of the length.
#define GATHER(re, im) \
	LEAQ (AX*8), R9;               \
	LEAQ (SI)(R9*8), R10;          \
	ADDQ DX, R9;                   \
	LOAD_TURNED(R10, 0, R9, re, im); \
	ADDQ R8, AX

// func gatherRadix4LanesAVX2(dst, src *Lanes, gains *complex64, firsts *int32, n int)
TEXT ·gatherRadix4LanesAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ gains+16(FP), DX
	MOVQ firsts+24(FP), BX
	MOVQ n+32(FP), R8
	MOVQ R8, CX

butterfly:
	MOVL (BX), AX
	GATHER(Y0, Y1)
	GATHER(Y2, Y3)
	GATHER(Y4, Y5)
	GATHER(Y6, Y7)
	BUTTERFLY
	STORE(0, DI, Y0, Y1)
	STORE(64, DI, Y2, Y3)
	STORE(128, DI, Y4, Y5)
	STORE(192, DI, Y6, Y7)
	ADDQ $256, DI
	ADDQ $4, BX
	DECQ CX
	JNZ  butterfly
	VZEROUPPER
	RET
