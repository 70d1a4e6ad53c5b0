//go:build !purego

#include "textflag.h"

// Four samples of one period: real parts times Y8, imaginary parts times Y9.
#define STEP(offset, re, im) \
	VMOVSLDUP   offset(R10), Y10 \
	VMOVSHDUP   offset(R10), Y11 \
	VFMADD231PS Y8, Y10, re      \
	VFMADD231PS Y9, Y11, im

#define STORE(offset, re, im) \
	VADDPS  re, im, re         \
	VADDPS  offset(DI), re, re \
	VMOVUPS re, offset(DI)

// func foldAVX2(acc, x, a, b *complex64, n, stride, periods int)
// Sixteen sums stay in registers while the loop runs down the periods.
TEXT ·foldAVX2(SB), NOSPLIT, $0-56
	MOVQ acc+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ a+16(FP), R8
	MOVQ b+24(FP), R9
	MOVQ n+32(FP), CX
	MOVQ stride+40(FP), DX
	MOVQ periods+48(FP), BX
	SHLQ $3, DX

column:
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	MOVQ   SI, R10
	XORQ   AX, AX

period:
	VBROADCASTSD (R8)(AX*8), Y8
	VBROADCASTSD (R9)(AX*8), Y9
	STEP(0, Y0, Y1)
	STEP(32, Y2, Y3)
	STEP(64, Y4, Y5)
	STEP(96, Y6, Y7)
	ADDQ DX, R10
	INCQ AX
	CMPQ AX, BX
	JLT  period

	STORE(0, Y0, Y1)
	STORE(32, Y2, Y3)
	STORE(64, Y4, Y5)
	STORE(96, Y6, Y7)
	ADDQ $128, DI
	ADDQ $128, SI
	SUBQ $16, CX
	JGT  column
	VZEROUPPER
	RET
