/** Drops files and folders from the disk at a point of the page, as the desktop does. Until the drop, they are held at `from`. */
export async function drop(page, paths, point = { x: 800, y: 300 }, from = point) {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: paths, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"])
    await session.send("Input.dispatchDragEvent", { type, data, ...(type === "drop" ? point : from) });
}
