export type Expression =
  | { kind: "constant"; value: string | number }
  | { kind: "regex"; source: string }
  | { kind: "variable"; name: string }
  | { kind: "field"; index: Expression }
  | { kind: "element"; name: string; keys: Expression[] }
  | { kind: "in"; name: string; keys: Expression[] }
  | { kind: "list"; items: Expression[] }
  | { kind: "unary"; operator: string; operand: Expression }
  /** The operator of a concatenation is a space. */
  | { kind: "binary"; operator: string; left: Expression; right: Expression }
  | { kind: "choice"; test: Expression; yes: Expression; no: Expression }
  /** `operator` is `""` for `=`, and `"+"` for `+=` and `++`. With `yieldsOld`, its value is the one before. */
  | { kind: "assign"; operator: string; target: Expression; value: Expression; yieldsOld?: boolean }
  | { kind: "call"; name: string; args: Expression[] }
  | { kind: "getline"; target?: Expression | undefined; from?: { isCommand: boolean; name: Expression } | undefined };

export type Statement =
  | { kind: "block"; body: Statement[] }
  | { kind: "expression"; value: Expression }
  | { kind: "print" | "printf"; args: Expression[]; to?: { how: string; name: Expression } | undefined }
  | { kind: "if"; test: Expression; yes: Statement; no?: Statement | undefined }
  | { kind: "loop"; test?: Expression | undefined; step?: Statement | undefined; body: Statement; runsOnce?: boolean }
  | { kind: "each"; variable: string; name: string; body: Statement }
  | { kind: "delete"; name: string; keys?: Expression[] | undefined }
  | { kind: Jump; value?: Expression | undefined };

export type Jump = "break" | "continue" | "next" | "nextfile" | "exit" | "return";

export interface Rule {
  from?: Expression | undefined;
  to?: Expression | undefined;
  action: Statement;
}

export interface AwkProgram {
  begin: Statement[];
  rules: Rule[];
  end: Statement[];
  functions: Map<string, { parameters: string[]; body: Statement }>;
}
