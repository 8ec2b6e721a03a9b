import { DurableObject } from "cloudflare:workers";

// The test pool wraps its Durable Object class's prototype in one more Proxy for each object that it constructs, so
// in a shared runtime every test is slower than the last. Keeping the first Proxy gives the same behaviour.
const firstPrototypes = new WeakMap();
const { construct } = Reflect;

Reflect.construct = (target, args, newTarget = target) => {
  if (target === DurableObject) {
    if (firstPrototypes.has(newTarget)) newTarget.prototype = firstPrototypes.get(newTarget);
    else firstPrototypes.set(newTarget, newTarget.prototype);
  }
  return construct(target, args, newTarget);
};
