//go:build !purego

#include "dot_amd64.h"
#include "textflag.h"

// Each loads two samples from the one at i on: those of a into Y0, and the parts of b into Y1 and Y2.
#define LOAD_A(i) VMOVUPD (16*i)(SI), Y0
#define LOAD_B(i) \
	VMOVDDUP  (16*i)(DX), Y1; \
	VPERMILPD $15, (16*i)(DX), Y2

#define LOAD_BOTH(i) \
	LOAD_A(i); \
	LOAD_B(i)

// The bias is in Y4.
#define LOAD_WIDENED(i) \
	VCVTPS2PD (8*i)(SI), Y0; \
	VSUBPD    Y4, Y0, Y0;    \
	LOAD_B(i)

#define SET(i) VMOVUPD Y3, (16*i)(DI)
#define ADD(i) \
	VADDPD (16*i)(DI), Y3, Y3; \
	SET(i)

#define MULTIPLY_TWO(LOAD, STORE, i) \
	LOAD(i);                   \
	VPERMILPD      $5, Y0, Y3; \
	VMULPD         Y2, Y3, Y3; \
	VFMADDSUB231PD Y0, Y1, Y3; \
	STORE(i)

#define OPEN_PRODUCTS \
	MOVQ dst+0(FP), DI; \
	MOVQ a+8(FP), SI;   \
	MOVQ b+16(FP), DX;  \
	MOVQ n+24(FP), CX

#define MULTIPLY(LOAD, STORE, aBytes) \
four:                             \
	MULTIPLY_TWO(LOAD, STORE, 0); \
	MULTIPLY_TWO(LOAD, STORE, 2); \
	ADDQ $(4*aBytes), SI;         \
	ADDQ $64, DX;                 \
	ADDQ $64, DI;                 \
	SUBQ $4, CX;                  \
	JGT  four;                    \
	VZEROUPPER

// func widenAVX2(dst *complex128, src *complex64, n int)
TEXT ·widenAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX

four:
	VCVTPS2PD (SI), Y0
	VCVTPS2PD 16(SI), Y1
	VMOVUPD   Y0, (DI)
	VMOVUPD   Y1, 32(DI)
	ADDQ      $32, SI
	ADDQ      $64, DI
	SUBQ      $4, CX
	JGT       four
	VZEROUPPER
	RET

// func mulAVX2(dst, a, b *complex128, n int)
TEXT ·mulAVX2(SB), NOSPLIT, $0-32
	OPEN_PRODUCTS
	MULTIPLY(LOAD_BOTH, SET, 16)
	RET

// func addProductsAVX2(dst, a, b *complex128, n int)
TEXT ·addProductsAVX2(SB), NOSPLIT, $0-32
	OPEN_PRODUCTS
	MULTIPLY(LOAD_BOTH, ADD, 16)
	RET

// func widenProductsAVX2(dst *complex128, a *complex64, b *complex128, n int, bias *complex128)
TEXT ·widenProductsAVX2(SB), NOSPLIT, $0-40
	OPEN_PRODUCTS
	MOVQ           bias+32(FP), AX
	VBROADCASTF128 (AX), Y4
	MULTIPLY(LOAD_WIDENED, SET, 8)
	RET

// func addScaledAVX2(dst, a, b *complex128, n int)
// b is one number.
TEXT ·addScaledAVX2(SB), NOSPLIT, $0-32
	OPEN_PRODUCTS
	VBROADCASTSD (DX), Y1
	VBROADCASTSD 8(DX), Y2
	MULTIPLY(LOAD_A, ADD, 16)
	RET

// Leaves in Y4 the powers of four samples, in the order 0, 2, 1, 3.
#define POWERS(offset) \
	VMOVUPD offset(SI), Y4;      \
	VMOVUPD (offset+32)(SI), Y5; \
	VMULPD  Y4, Y4, Y4;          \
	VMULPD  Y5, Y5, Y5;          \
	VHADDPD Y5, Y4, Y4

// Leaves in X0 the lanes of Y0 and Y1, joined by OP.
#define JOIN_LANES(OP) \
	OP           Y1, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	OP           X1, X0, X0; \
	VPERMILPD    $1, X0, X1; \
	OP           X1, X0, X0; \
	VZEROUPPER

#define ADD_SQUARES(offset, sum) \
	VMOVUPD     offset(SI), Y4; \
	VFMADD231PD Y4, Y4, sum

// func energyAVX2(x *complex128, n int) float64
TEXT ·energyAVX2(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), SI
	MOVQ n+8(FP), CX
	CLEAR4(Y0, Y1, Y2, Y3)

eight:
	ADD_SQUARES(0, Y0)
	ADD_SQUARES(32, Y1)
	ADD_SQUARES(64, Y2)
	ADD_SQUARES(96, Y3)
	ADDQ   $128, SI
	SUBQ   $8, CX
	JGT    eight
	VADDPD Y2, Y0, Y0
	VADDPD Y3, Y1, Y1
	JOIN_LANES(VADDPD)
	MOVSD  X0, ret+16(FP)
	RET

// func weightedEnergyAVX2(x *complex128, weights *float64, n int) float64
TEXT ·weightedEnergyAVX2(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), SI
	MOVQ   weights+8(FP), DX
	MOVQ   n+16(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1

eight:
	POWERS(0)
	VPERMPD     $0xd8, (DX), Y6
	VFMADD231PD Y4, Y6, Y0
	POWERS(64)
	VPERMPD     $0xd8, 32(DX), Y6
	VFMADD231PD Y4, Y6, Y1
	ADDQ        $128, SI
	ADDQ        $64, DX
	SUBQ        $8, CX
	JGT         eight
	JOIN_LANES(VADDPD)
	MOVSD       X0, ret+24(FP)
	RET

// func peakPowerAVX2(x *complex128, n int) float64
TEXT ·peakPowerAVX2(SB), NOSPLIT, $0-24
	MOVQ   x+0(FP), SI
	MOVQ   n+8(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1

eight:
	// Given a NaN, VMAXPD keeps the operand written first.
	POWERS(0)
	VMAXPD Y0, Y4, Y0
	POWERS(64)
	VMAXPD Y1, Y4, Y1
	ADDQ   $128, SI
	SUBQ   $8, CX
	JGT    eight
	JOIN_LANES(VMAXPD)
	MOVSD  X0, ret+16(FP)
	RET

// func totalAVX2(sum, x *complex128, n int)
TEXT ·totalAVX2(SB), NOSPLIT, $0-24
	MOVQ sum+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
	CLEAR4(Y0, Y1, Y2, Y3)

eight:
	VADDPD       (SI), Y0, Y0
	VADDPD       32(SI), Y1, Y1
	VADDPD       64(SI), Y2, Y2
	VADDPD       96(SI), Y3, Y3
	ADDQ         $128, SI
	SUBQ         $8, CX
	JGT          eight
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VMOVUPD      X0, (DI)
	VZEROUPPER
	RET

// Sets value to value·x + term, where Y8 is Re x and Y9 is −Im x beside Im x.
#define STEP(value, term) \
	VPERMILPD   $5, value, Y10; \
	VFMADD213PD term, Y8, value; \
	VFMADD231PD Y10, Y9, value

#define HORNER(offset, sum, slope) \
	STEP(slope, sum); \
	STEP(sum, offset(SI))

// func hornerAVX2(sums, slopes *[8]complex128, z *complex128, n int, x *complex128)
TEXT ·hornerAVX2(SB), NOSPLIT, $0-40
	MOVQ         sums+0(FP), DI
	MOVQ         slopes+8(FP), DX
	MOVQ         z+16(FP), BX
	MOVQ         n+24(FP), SI
	MOVQ         x+32(FP), AX
	SHLQ         $4, SI
	ADDQ         BX, SI
	CLEAR4(Y4, Y5, Y6, Y7)
	VBROADCASTSD (AX), Y8
	VBROADCASTSD 8(AX), Y9
	VADDSUBPD    Y9, Y4, Y9
	VMOVUPD      (DI), Y0
	VMOVUPD      32(DI), Y1
	VMOVUPD      64(DI), Y2
	VMOVUPD      96(DI), Y3

eight:
	SUBQ    $128, SI
	HORNER(0, Y0, Y4)
	HORNER(32, Y1, Y5)
	HORNER(64, Y2, Y6)
	HORNER(96, Y3, Y7)
	CMPQ    SI, BX
	JHI     eight
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, (DX)
	VMOVUPD Y5, 32(DX)
	VMOVUPD Y6, 64(DX)
	VMOVUPD Y7, 96(DX)
	VZEROUPPER
	RET
