export { type GroupOptions, groupSpace, type MemberFs } from "./group.ts";
export { scope, type ThreadInfo, threads } from "./threads.ts";
export { GROUP_SPACE, USER_SPACE, uploads, type ZoneOptions, zones } from "./zones.ts";
