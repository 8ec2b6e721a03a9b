import { agentfs } from "./agentfs.ts";
import { bare } from "./bare.ts";
import { computer } from "./computer.ts";
import { ours, oursOnSql } from "./ours.ts";
import { shell, shellWithGit } from "./shell.ts";

export const subjects = { ours, "ours { sql }": oursOnSql, shell, "shell, git": shellWithGit, computer, agentfs, bare };
