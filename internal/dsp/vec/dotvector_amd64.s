//go:build !purego

#include "dot_amd64.h"
#include "textflag.h"

#define ADD_COLUMNS(offset, re, im) \
	VMOVUPD     offset(SI), Y8; \
	VFMADD231PD Y8, Y10, re;    \
	VFMADD231PD Y8, Y11, im

// re holds Σ Re a·b and im holds Σ Im a·b; dst gets re ± j·im.
#define STORE_COLUMNS(offset, re, im) \
	VPERMILPD   $5, im, im; \
	VFMADD231PD im, Y8, re; \
	VMOVUPD     re, offset(DI)

// func rowProductAVX2(dst, a, b *complex128, terms, aStep, bStep int, signs *[2]float64)
TEXT ·rowProductAVX2(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), AX
	MOVQ b+16(FP), SI
	MOVQ terms+24(FP), CX
	MOVQ aStep+32(FP), R8
	MOVQ bStep+40(FP), R9
	MOVQ signs+48(FP), R10
	CLEAR4(Y0, Y1, Y2, Y3)
	CLEAR4(Y4, Y5, Y6, Y7)
	PCALIGN $32

term:
	VBROADCASTSD   (AX), Y10
	VBROADCASTSD   8(AX), Y11
	ADD_COLUMNS(0, Y0, Y4)
	ADD_COLUMNS(32, Y1, Y5)
	ADD_COLUMNS(64, Y2, Y6)
	ADD_COLUMNS(96, Y3, Y7)
	ADDQ           R8, AX
	ADDQ           R9, SI
	DECQ           CX
	JNZ            term
	VBROADCASTF128 (R10), Y8
	STORE_COLUMNS(0, Y0, Y4)
	STORE_COLUMNS(32, Y1, Y5)
	STORE_COLUMNS(64, Y2, Y6)
	STORE_COLUMNS(96, Y3, Y7)
	VZEROUPPER
	RET

// straight sums Re a·Re b beside Im a·Im b, and crossed Re a·Im b beside Im a·Re b.
#define ADD_ROW(address, into, straight, crossed) \
	VMOVUPD     address, into;     \
	VFMADD231PD Y8, Y10, straight; \
	VFMADD231PD Y9, Y10, crossed

// A load into X8 or X10 clears the register's upper half, for an odd last term.
#define ADD_ROWS(b, a) \
	VMOVUPD   (BX), b;               \
	VPERMILPD $5, Y8, Y9;            \
	ADD_ROW((AX), a, Y0, Y4);        \
	ADD_ROW((AX)(R8*1), a, Y1, Y5);  \
	ADD_ROW((AX)(R8*2), a, Y2, Y6);  \
	ADD_ROW((AX)(R9*1), a, Y3, Y7)

#define STORE_ROW(offset, straight, crossed) \
	VUNPCKLPD    crossed, straight, Y8; \
	VUNPCKHPD    crossed, straight, Y9; \
	VADDSUBPD    Y9, Y8, Y8;            \
	VEXTRACTF128 $1, Y8, X9;            \
	VADDPD       X9, X8, X8;            \
	VMOVUPD      X8, offset(DI)

// func columnProductAVX2(dst, a, b *complex128, rows, terms, aStride int)
TEXT ·columnProductAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ rows+24(FP), DX
	MOVQ aStride+40(FP), R8
	LEAQ (R8)(R8*2), R9

rows:
	CLEAR4(Y0, Y1, Y2, Y3)
	CLEAR4(Y4, Y5, Y6, Y7)
	MOVQ SI, AX
	MOVQ b+16(FP), BX
	MOVQ terms+32(FP), CX
	JMP  count

pair:
	ADD_ROWS(Y8, Y10)
	ADDQ $32, AX
	ADDQ $32, BX

count:
	SUBQ $2, CX
	JGE  pair
	CMPQ CX, $-1
	JNE  store
	ADD_ROWS(X8, X10)

store:
	STORE_ROW(0, Y0, Y4)
	STORE_ROW(16, Y1, Y5)
	STORE_ROW(32, Y2, Y6)
	STORE_ROW(48, Y3, Y7)
	LEAQ (SI)(R8*4), SI
	ADDQ $64, DI
	SUBQ $4, DX
	JGT  rows
	VZEROUPPER
	RET

// func columnPeaksAVX2(dst, a *float64, rows, stride int)
TEXT ·columnPeaksAVX2(SB), NOSPLIT, $0-32
	MOVQ    dst+0(FP), DI
	MOVQ    a+8(FP), SI
	MOVQ    rows+16(FP), CX
	MOVQ    stride+24(FP), DX
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD 64(SI), Y2
	VMOVUPD 96(SI), Y3

row:
	VMAXPD  (SI), Y0, Y0
	VMAXPD  32(SI), Y1, Y1
	VMAXPD  64(SI), Y2, Y2
	VMAXPD  96(SI), Y3, Y3
	ADDQ    DX, SI
	DECQ    CX
	JNZ     row
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VZEROUPPER
	RET

// func blendColumnAVX2(dst *complex128, dstStride int, weights *float64, weightStride, terms int, table *complex128, stride int, first []int)
TEXT ·blendColumnAVX2(SB), NOSPLIT, $0-80
	MOVQ dst+0(FP), DI
	MOVQ weights+16(FP), R8
	MOVQ stride+48(FP), R10
	MOVQ first_base+56(FP), R11
	MOVQ first_len+64(FP), DX

row:
	MOVQ   (R11), SI
	IMULQ  R10, SI
	ADDQ   table+40(FP), SI
	MOVQ   R8, AX
	MOVQ   terms+32(FP), CX
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	JMP    count

pair:
	VMOVDDUP    (AX), X2
	VMOVDDUP    8(AX), X3
	VFMADD231PD (SI), X2, X0
	VFMADD231PD (SI)(R10*1), X3, X1
	ADDQ        $16, AX
	LEAQ        (SI)(R10*2), SI

count:
	SUBQ        $2, CX
	JGE         pair
	CMPQ        CX, $-1
	JNE         store
	VMOVDDUP    (AX), X2
	VFMADD231PD (SI), X2, X0

store:
	VADDPD  X1, X0, X0
	VMOVUPD X0, (DI)
	ADDQ    dstStride+8(FP), DI
	ADDQ    weightStride+24(FP), R8
	ADDQ    $8, R11
	DECQ    DX
	JNZ     row
	RET
