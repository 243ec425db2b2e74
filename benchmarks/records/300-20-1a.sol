Route #1: 5 265 59 292
Route #2: 8 129 286 250 218
Route #3: 17 200 157 161
Route #4: 58 16 278 98
Route #5: 87 285 191 63
Route #6: 94 12 97 247
Route #7: 96 281 72 235
Route #8: 99 139 262 204 243
Route #9: 108 152 137 65
Route #10: 111 71 134 173
Route #11: 117 219 273 156
Route #12: 176 213 233 215 238
Route #13: 184 14 271 2
Route #14: 193 267 143 201 135
Route #15: 195 255 298 160
Route #16: 234 69 214 266 43
Route #17: 251 162 85 297 279
Route #18: 27 225 264 163
Route #19: 28 276 88 190
Route #20: 62 55 268 106
Route #21: 76 46 103 183
Route #22: 89 110 151 84 221
Route #23: 131 153 13 53 15
Route #24: 133 49 32 169
Route #25: 148 102 75 74 47
Route #26: 174 120 4 81
Route #27: 197 248 92 244
Route #28: 206 48 188 232 36
Route #29: 241 246 83 253
Route #30: 245 269 3 182 19
Route #31: 263 123 90 56
Route #32: 296 181 61 299
Route #33: 20 211 280 172
Route #34: 31 205 1 300
Route #35: 34 209 122 154
Route #36: 52 229 25 216 54
Route #37: 64 115 114 275
Route #38: 73 141 104 23 116
Route #39: 82 37 109 146 259
Route #40: 132 272 124 212 26
Route #41: 136 9 287 277
Route #42: 165 150 138 113
Route #43: 167 254 210 257 261
Route #44: 179 158 220 10 30
Route #45: 185 95 80 42 105
Route #46: 198 35 79 240
Route #47: 207 107 199 231 91
Route #48: 224 118 194 293
Route #49: 252 208 21 126
Route #50: 258 291 256 29
Route #51: 289 127 223 67 121
Route #52: 11 239 270 50
Route #53: 24 45 130 217
Route #54: 33 222 39 125
Route #55: 51 147 175 283 7
Route #56: 57 237 66 171
Route #57: 68 6 202 40
Route #58: 78 60 203 177 196
Route #59: 86 18 242
Route #60: 93 140 166 295 290
Route #61: 155 168 189 149
Route #62: 159 284 228 142
Route #63: 178 170 180 230 145
Route #64: 187 44 144 119 260
Route #65: 192 288 164 282
Route #66: 236 128 100 101
Route #67: 249 38 226 227
Route #68: 274 112 186 70
Route #69: 294 41 22 77
Depot #1: 3
Depot #2: 3
Depot #3: 3
Depot #4: 3
Depot #5: 3
Depot #6: 3
Depot #7: 3
Depot #8: 3
Depot #9: 3
Depot #10: 3
Depot #11: 3
Depot #12: 3
Depot #13: 3
Depot #14: 3
Depot #15: 3
Depot #16: 3
Depot #17: 3
Depot #18: 6
Depot #19: 6
Depot #20: 6
Depot #21: 6
Depot #22: 6
Depot #23: 6
Depot #24: 6
Depot #25: 6
Depot #26: 6
Depot #27: 6
Depot #28: 6
Depot #29: 6
Depot #30: 6
Depot #31: 6
Depot #32: 6
Depot #33: 7
Depot #34: 7
Depot #35: 7
Depot #36: 7
Depot #37: 7
Depot #38: 7
Depot #39: 7
Depot #40: 7
Depot #41: 7
Depot #42: 7
Depot #43: 7
Depot #44: 7
Depot #45: 7
Depot #46: 7
Depot #47: 7
Depot #48: 7
Depot #49: 7
Depot #50: 7
Depot #51: 7
Depot #52: 20
Depot #53: 20
Depot #54: 20
Depot #55: 20
Depot #56: 20
Depot #57: 20
Depot #58: 20
Depot #59: 20
Depot #60: 20
Depot #61: 20
Depot #62: 20
Depot #63: 20
Depot #64: 20
Depot #65: 20
Depot #66: 20
Depot #67: 20
Depot #68: 20
Depot #69: 20
Cost: 944046
