$schema: https://json-schema.org/draft/2020-12/schema
type: object
required: [reference, samples]
additionalProperties: false
properties:
  reference: { type: string }
  output: { type: string, default: results }
  chunks: { type: integer, minimum: 1, default: 4 }
  threads: { type: integer, minimum: 1, default: 8 }
  compare_with_minimap2: { type: boolean, default: false }
  overchain: { type: string, default: overchain }
  samples:
    type: object
    minProperties: 1
    propertyNames: { type: string, pattern: '^[\w-]+$' }
    additionalProperties:
      type: object
      required: [preset, reads]
      additionalProperties: false
      properties:
        preset: { type: string }
        reads: { type: array, minItems: 1, items: { type: string } }
        flags: { type: array, items: { type: string } }
