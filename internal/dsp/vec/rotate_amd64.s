//go:build !purego

#include "textflag.h"

// Turns two samples by their phasors, and moves those on by Y8 + j·Y9.
#define TURN(offset, phasor) \
	VPERMILPD      $5, phasor, Y4;      \
	VMOVDDUP       offset(SI), Y5;      \
	VPERMILPD      $15, offset(SI), Y6; \
	VMULPD         Y4, Y6, Y6;          \
	VFMADDSUB231PD phasor, Y5, Y6;      \
	VMOVUPD        Y6, offset(DI);      \
	VMULPD         Y4, Y9, Y4;          \
	VFMADDSUB213PD Y4, Y8, phasor

// func rotateAVX2(dst, src *complex128, n, srcStepBytes int, phasors *[8]complex128, strideRe, strideIm float64)
TEXT ·rotateAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         srcStepBytes+24(FP), DX
	MOVQ         phasors+32(FP), AX
	VBROADCASTSD strideRe+40(FP), Y8
	VBROADCASTSD strideIm+48(FP), Y9
	VMOVUPD      (AX), Y0
	VMOVUPD      32(AX), Y1
	VMOVUPD      64(AX), Y2
	VMOVUPD      96(AX), Y3

eight:
	TURN(0, Y0)
	TURN(32, Y1)
	TURN(64, Y2)
	TURN(96, Y3)
	ADDQ    DX, SI
	ADDQ    $128, DI
	SUBQ    $8, CX
	JGT     eight
	VMOVUPD Y0, (AX)
	VMOVUPD Y1, 32(AX)
	VMOVUPD Y2, 64(AX)
	VMOVUPD Y3, 96(AX)
	VZEROUPPER
	RET
