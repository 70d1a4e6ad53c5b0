//go:build !purego

#include "dot_amd64.h"
#include "textflag.h"

#define OPEN_WEIGHING \
	MOVQ dst+0(FP), DI; \
	MOVQ weights+8(FP), AX; \
	MOVQ terms+16(FP), CX; \
	MOVQ table+24(FP), SI; \
	MOVQ stride+32(FP), BX; \
	CLEAR4(Y0, Y1, Y2, Y3); \
	CLEAR4(Y4, Y5, Y6, Y7); \
	PCALIGN $32

// Y0 and Y1 hold Σ Re a·b and Σ Im a·b; a is in Y2 and b in Y3.
#define ADD_CONJ_PRODUCT \
	VMOVSLDUP   Y2, Y4;     \
	VMOVSHDUP   Y2, Y2;     \
	VFMADD231PS Y3, Y4, Y0; \
	VFMADD231PS Y3, Y2, Y1; \
	ADDQ        R9, AX;     \
	DECQ        R10

#define OPEN_CONJ_PRODUCT \
	VXORPS Y0, Y0, Y0; \
	VXORPS Y1, Y1, Y1; \
	MOVQ   BX, AX;     \
	MOVQ   R8, R10

// Leaves Y0 − j·Y1 in Y0. Y13 is zero.
#define JOIN_CONJ_PRODUCT \
	VPERMILPS $0xB1, Y1, Y1; \
	VSUBPS    Y1, Y13, Y1;   \
	VADDSUBPS Y1, Y0, Y0

// func conjProductsAVX2(dst *complex64, n int, a, b *complex64, rows, stride int)
TEXT ·conjProductsAVX2(SB), NOSPLIT, $0-48
	MOVQ   dst+0(FP), DI
	MOVQ   n+8(FP), CX
	MOVQ   a+16(FP), SI
	MOVQ   b+24(FP), DX
	MOVQ   rows+32(FP), R8
	MOVQ   stride+40(FP), R9
	SHLQ   $3, R9
	XORQ   BX, BX
	VXORPS Y13, Y13, Y13

four:
	CMPQ CX, $4
	JLT  last
	OPEN_CONJ_PRODUCT

row:
	VMOVUPS (SI)(AX*1), Y2
	VMOVUPS (DX)(AX*1), Y3
	ADD_CONJ_PRODUCT
	JNZ     row
	JOIN_CONJ_PRODUCT
	VMOVUPS Y0, (DI)(BX*1)
	ADDQ    $32, BX
	SUBQ    $4, CX
	JMP     four

last:
	NEGQ    CX
	JZ      done
	LEAQ    ·dotLaneMasks+64(SB), AX
	VMOVUPD (AX)(CX*8), Y14
	OPEN_CONJ_PRODUCT

lastRow:
	VMASKMOVPD (SI)(AX*1), Y14, Y2
	VMASKMOVPD (DX)(AX*1), Y14, Y3
	ADD_CONJ_PRODUCT
	JNZ        lastRow
	JOIN_CONJ_PRODUCT
	VMASKMOVPD Y0, Y14, (DI)(BX*1)

done:
	VZEROUPPER
	RET

#define WEIGH(offset, re, im) \
	VMOVUPS     offset(SI), Y10; \
	VFMADD231PS Y10, Y8, re;     \
	VFMADD231PS Y10, Y9, im

#define STORE_WEIGHED(offset, re, im) \
	VPERMILPS $0xB1, im, im; \
	VADDSUBPS im, re, re;    \
	VMOVUPS   re, offset(DI)

// func weighRowsAVX2(dst, weights *complex64, terms int, table *complex64, stride int)
TEXT ·weighRowsAVX2(SB), NOSPLIT, $0-40
	OPEN_WEIGHING

term:
	PREFETCHT0   2048(SI)
	PREFETCHT0   2112(SI)
	VBROADCASTSS (AX), Y8
	VBROADCASTSS 4(AX), Y9
	WEIGH(0, Y0, Y4)
	WEIGH(32, Y1, Y5)
	WEIGH(64, Y2, Y6)
	WEIGH(96, Y3, Y7)
	ADDQ         $8, AX
	LEAQ         (SI)(BX*8), SI
	DECQ         CX
	JNZ          term
	STORE_WEIGHED(0, Y0, Y4)
	STORE_WEIGHED(32, Y1, Y5)
	STORE_WEIGHED(64, Y2, Y6)
	STORE_WEIGHED(96, Y3, Y7)
	VZEROUPPER
	RET

// The sums hold Σ Re·Re beside Σ Im·Im.
#define WEIGH_PARTS(a, b, c, d) \
	VBROADCASTSD (AX), Y8;       \
	VFMADD231PS  (SI), Y8, a;    \
	VFMADD231PS  32(SI), Y8, b;  \
	VFMADD231PS  64(SI), Y8, c;  \
	VFMADD231PS  96(SI), Y8, d;  \
	ADDQ         $8, AX;         \
	LEAQ         (SI)(BX*8), SI; \
	DECQ         CX

#define STORE_REAL(offset, even, odd) \
	VADDPS   odd, even, even;       \
	VPSRLQ   $32, even, odd;        \
	VSUBPS   odd, even, even;       \
	VBLENDPS $0xAA, Y9, even, even; \
	VMOVUPS  even, offset(DI)

// func weighRowsRealAVX2(dst, weights *complex64, terms int, table *complex64, stride int)
TEXT ·weighRowsRealAVX2(SB), NOSPLIT, $0-40
	OPEN_WEIGHING

twoTerms:
	WEIGH_PARTS(Y0, Y1, Y2, Y3)
	JZ  done
	WEIGH_PARTS(Y4, Y5, Y6, Y7)
	JNZ twoTerms

done:
	VXORPS Y9, Y9, Y9
	STORE_REAL(0, Y0, Y4)
	STORE_REAL(32, Y1, Y5)
	STORE_REAL(64, Y2, Y6)
	STORE_REAL(96, Y3, Y7)
	VZEROUPPER
	RET
