;; The SIMD loops of a vector search. `kernels.ts` says what they compute, and has the same in plain code.
;; Every parameter is a byte address in the memory, or a number of bytes.
(module
  (memory (export "memory") 8)

  ;; A swizzle looks 16 half bytes up in a table at once, as in Faiss's FastScan.
  (func (export "sumTables")
    (param $tables i32) (param $tablesEnd i32) (param $codes i32) (param $codesEnd i32) (param $sums i32)
    (local $table i32) (local $code v128) (local $pair v128) (local $low v128) (local $high v128)
    (local $mask v128)
    (local.set $mask (i8x16.splat (i32.const 15)))
    (loop $vectors
      (local.set $low (v128.const i64x2 0 0))
      (local.set $high (v128.const i64x2 0 0))
      (local.set $table (local.get $tables))
      (loop $bytes
        (local.set $code (v128.load (local.get $codes)))
        ;; An entry is below 128, so the sum of two fits a byte.
        (local.set $pair
          (i8x16.add
            (i8x16.swizzle
              (v128.load (local.get $table))
              (v128.and (local.get $code) (local.get $mask)))
            (i8x16.swizzle
              (v128.load offset=16 (local.get $table))
              (v128.and (i16x8.shr_u (local.get $code) (i32.const 4)) (local.get $mask)))))
        (local.set $low (i16x8.add (local.get $low) (i16x8.extend_low_i8x16_u (local.get $pair))))
        (local.set $high (i16x8.add (local.get $high) (i16x8.extend_high_i8x16_u (local.get $pair))))
        (local.set $codes (i32.add (local.get $codes) (i32.const 16)))
        (local.set $table (i32.add (local.get $table) (i32.const 32)))
        (br_if $bytes (i32.lt_u (local.get $table) (local.get $tablesEnd))))
      (v128.store (local.get $sums) (local.get $low))
      (v128.store offset=16 (local.get $sums) (local.get $high))
      (local.set $sums (i32.add (local.get $sums) (i32.const 32)))
      (br_if $vectors (i32.lt_u (local.get $codes) (local.get $codesEnd)))))

  (func (export "dot") (param $query i32) (param $code i32) (param $codeEnd i32) (result i32)
    (local $sum v128)
    (loop $components
      (local.set $sum
        (i32x4.add
          (local.get $sum)
          (i32x4.add
            (i32x4.dot_i16x8_s
              (v128.load (local.get $query))
              (v128.load8x8_s (local.get $code)))
            (i32x4.dot_i16x8_s
              (v128.load offset=16 (local.get $query))
              (v128.load8x8_s offset=8 (local.get $code))))))
      (local.set $query (i32.add (local.get $query) (i32.const 32)))
      (local.set $code (i32.add (local.get $code) (i32.const 16)))
      (br_if $components (i32.lt_u (local.get $code) (local.get $codeEnd))))
    (i32.add
      (i32.add (i32x4.extract_lane 0 (local.get $sum)) (i32x4.extract_lane 1 (local.get $sum)))
      (i32.add (i32x4.extract_lane 2 (local.get $sum)) (i32x4.extract_lane 3 (local.get $sum))))))
