Route #1: 12 42 126 43
Route #2: 26 32 63 158
Route #3: 74 163 111 84
Route #4: 216 198 244 196
Route #5: 230 183 197 224
Route #6: 259 245 268 320
Route #7: 277 305 222 321
Route #8: 2 148 219 190 227
Route #9: 146 86 293 262
Route #10: 234 280 295 171
Route #11: 274 185 290 266 201
Route #12: 289 322 302 170 225
Route #13: 294 168 193 233
Route #14: 327 207 308
Route #15: 87 36 82 37
Route #16: 137 11 104 128
Route #17: 405 422 402 348
Route #18: 408 404 457 446 433
Route #19: 18 103 109 71 34
Route #20: 25 46 130 101
Route #21: 35 138 68 20
Route #22: 51 31 5 147
Route #23: 61 123 88 112 94
Route #24: 65 1 38 40
Route #25: 75 8 105 7 151
Route #26: 90 155 53 124
Route #27: 115 14 117 141
Route #28: 145 23 69 80
Route #29: 373 470 363 349
Route #30: 10 47 134 120 19
Route #31: 59 98 29 114 9
Route #32: 83 149 144 3 72
Route #33: 99 22 106 50
Route #34: 131 13 143 15
Route #35: 212 191 318 301
Route #36: 228 181 265 202 285
Route #37: 246 283 221 276
Route #38: 256 195 199 291
Route #39: 229 186 215 267
Route #40: 279 205 264 278
Route #41: 188 269 182 288
Route #42: 237 248 180 194
Route #43: 286 217 307 209 316
Route #44: 172 331 213 303 206
Route #45: 176 210 239 281
Route #46: 241 242 204 326
Route #47: 258 231 319 282
Route #48: 312 211 273 315
Route #49: 313 272 252 223
Route #50: 328 297 177 263
Route #51: 21 85 57 125
Route #52: 24 30 169 48
Route #53: 27 16 108 110 67
Route #54: 45 107 122 54
Route #55: 76 73 165 39 136
Route #56: 91 154 56 127
Route #57: 92 132 166 28
Route #58: 95 116 118 113
Route #59: 96 102 142 159
Route #60: 150 164 135 52
Route #61: 156 62 60 152 44
Route #62: 160 64 17 55
Route #63: 162 79 41 133
Route #64: 350 456 424 498
Route #65: 353 447 345 445
Route #66: 394 428 429 473
Route #67: 395 382 341 416
Route #68: 427 346 475 358
Route #69: 435 379 487 476
Route #70: 438 481 351 494
Route #71: 460 450 414 436
Route #72: 480 423 463 389
Route #73: 174 257 329 270
Route #74: 300 235 275 324
Route #75: 335 398 336 434 385
Route #76: 364 420 491 375
Route #77: 371 477 367 393 372
Route #78: 401 451 366 469
Route #79: 431 479 339 485
Route #80: 440 337 432 466
Route #81: 467 340 454 365 380
Route #82: 474 354 459 417
Route #83: 492 490 471 399 384
Route #84: 338 352 465 418 361
Route #85: 343 443 478 497
Route #86: 360 392 489 334
Route #87: 362 355 407 391
Route #88: 378 400 376 442
Route #89: 410 396 448 430 359
Route #90: 419 369 464 370 383
Route #91: 425 444 386 468
Route #92: 441 412 381 397 453
Route #93: 452 344 347 403
Route #94: 486 374 449 415 390
Route #95: 175 309 298 332
Route #96: 178 208 243 254 306
Route #97: 200 482 203 284 253
Route #98: 232 325 179
Route #99: 236 220 287 330
Route #100: 261 299 250 310
Route #101: 426 356 499 247 304
Route #102: 157 129 4 161 97
Route #103: 6 66 93 140
Route #104: 58 119 49 33
Route #105: 70 153 89 77
Route #106: 139 100 121 81 78
Route #107: 333 387 406 437
Route #108: 368 421 439 488
Route #109: 388 493 495 461
Route #110: 455 458 462 500 413
Route #111: 483 377 409 342 472
Route #112: 484 496 357 411
Route #113: 238 167 249 323
Route #114: 255 314 240 189 187
Route #115: 271 184 192 218
Route #116: 292 173 226 260 296
Route #117: 317 214 311 251
Depot #1: 1
Depot #2: 1
Depot #3: 1
Depot #4: 2
Depot #5: 2
Depot #6: 2
Depot #7: 2
Depot #8: 4
Depot #9: 4
Depot #10: 4
Depot #11: 4
Depot #12: 4
Depot #13: 4
Depot #14: 4
Depot #15: 5
Depot #16: 5
Depot #17: 5
Depot #18: 5
Depot #19: 7
Depot #20: 7
Depot #21: 7
Depot #22: 7
Depot #23: 7
Depot #24: 7
Depot #25: 7
Depot #26: 7
Depot #27: 7
Depot #28: 7
Depot #29: 9
Depot #30: 10
Depot #31: 10
Depot #32: 10
Depot #33: 10
Depot #34: 10
Depot #35: 12
Depot #36: 12
Depot #37: 12
Depot #38: 12
Depot #39: 13
Depot #40: 13
Depot #41: 14
Depot #42: 14
Depot #43: 14
Depot #44: 16
Depot #45: 16
Depot #46: 16
Depot #47: 16
Depot #48: 16
Depot #49: 16
Depot #50: 16
Depot #51: 17
Depot #52: 17
Depot #53: 17
Depot #54: 17
Depot #55: 17
Depot #56: 17
Depot #57: 17
Depot #58: 17
Depot #59: 17
Depot #60: 17
Depot #61: 17
Depot #62: 17
Depot #63: 17
Depot #64: 18
Depot #65: 18
Depot #66: 18
Depot #67: 18
Depot #68: 18
Depot #69: 18
Depot #70: 18
Depot #71: 18
Depot #72: 18
Depot #73: 20
Depot #74: 20
Depot #75: 21
Depot #76: 21
Depot #77: 21
Depot #78: 21
Depot #79: 21
Depot #80: 21
Depot #81: 21
Depot #82: 21
Depot #83: 21
Depot #84: 24
Depot #85: 24
Depot #86: 24
Depot #87: 24
Depot #88: 24
Depot #89: 24
Depot #90: 24
Depot #91: 24
Depot #92: 24
Depot #93: 24
Depot #94: 24
Depot #95: 26
Depot #96: 26
Depot #97: 26
Depot #98: 26
Depot #99: 26
Depot #100: 26
Depot #101: 26
Depot #102: 27
Depot #103: 28
Depot #104: 28
Depot #105: 28
Depot #106: 28
Depot #107: 29
Depot #108: 29
Depot #109: 29
Depot #110: 29
Depot #111: 29
Depot #112: 29
Depot #113: 30
Depot #114: 30
Depot #115: 30
Depot #116: 30
Depot #117: 30
Cost: 567515
